"""The tests of the search use tiny problems, which would else never reach it."""

import pytest


@pytest.fixture(autouse=True)
def _compiled_search(no_exhaustive_search):
    pass
