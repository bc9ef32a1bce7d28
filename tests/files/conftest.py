import pytest

from exsmooth import read_series, read_table


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "data.csv"

    def write_file(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture(scope="session")
def read(write):
    return lambda content, *args, **options: read_series(write(content), *args, **options)


@pytest.fixture(scope="session")
def read_all(write):
    return lambda content, *args, **options: read_table(write(content), *args, **options)
