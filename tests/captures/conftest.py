import pytest
from gnuradio.vlc.captures import read_capture
from gnuradio.vlc.errors import VlcError


@pytest.fixture
def saved(tmp_path):
    def save(content, name="capture.dat"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def record_of(saved):
    def read(content, **options):
        (record,) = read_capture(saved(content), **options).records
        return record

    return read


@pytest.fixture
def refusal_of(saved):
    """The message for content that must be refused, which always names the file."""

    def refuse(content, **options):
        with pytest.raises(VlcError, match=r"capture\.dat") as caught:
            read_capture(saved(content), **options)
        return str(caught.value)

    return refuse
