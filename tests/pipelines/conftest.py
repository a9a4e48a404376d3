import pytest

import baile


@pytest.fixture(scope="session")
def school_outbreak(tmp_path_factory):
    """Measles from one case at Scoil Íde, with the rest of the demo's files in the folder above its own."""
    return baile.demo(tmp_path_factory.mktemp("demo"))
