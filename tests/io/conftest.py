import pytest

import vrtg


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """`vrtg.read` on text or bytes, also for the matrix."""
    folder = tmp_path_factory.mktemp("files")

    def store(name, content):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    def read(content, matrix=None, name="input", **options):
        matrix = None if matrix is None else store("matrix", matrix)
        return vrtg.read(store(name, content), matrix=matrix, **options)

    return read
