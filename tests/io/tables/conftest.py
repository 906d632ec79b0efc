import pytest


@pytest.fixture(scope="module")
def read_tables(load, tmp_path_factory):
    """`vrtg.read` on the text of a table of stops, and perhaps that of a table of vehicles."""
    vans = tmp_path_factory.mktemp("fleet") / "vans.csv"

    def read(stops, fleet=None, **options):
        vans.write_text(fleet or "", encoding="utf-8")
        return load(stops, fleet=fleet and vans, **options)

    return read
