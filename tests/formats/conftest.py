import pytest

import bnsample as bs


@pytest.fixture
def load_text(tmp_path):
    """Load text or bytes from a file, by default one whose name gives no hint of its format."""

    def load(content, name="model"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return bs.load(path)

    return load


@pytest.fixture
def refusal(load_text):
    """The message with which a file is refused."""

    def message(content, name="model"):
        with pytest.raises(bs.ModelError) as caught:
            load_text(content, name)
        return str(caught.value)

    return message
