from contextlib import closing

import pytest

from tests.vroom.referee import Referee


@pytest.fixture(scope="package")
def referee():
    with closing(Referee()) as own:
        yield own
