import pytest

from ndi_frames import read_transactions

from .contents import baskets_in


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, name="data.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return baskets_in(read_transactions(tmp_path / name, *arguments, **options))

    return read
