import pytest

from baile import InputError
from baile.base.atomic import writing
from tests.faults import disk_full_at, process

HALF_WRITTEN = """
import pathlib, sys, time
from baile.base.atomic import writing
with writing(pathlib.Path(sys.argv[1])) as scratch:
    scratch.write_text("half")
    print("writing", flush=True)
    time.sleep(60)
"""


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    return tmp_path / "a.txt"


def test_a_kill_leaves_the_old_file(old):
    with process("-c", HALF_WRITTEN, old) as child:
        assert child.stdout.readline() == "writing\n"
    assert old.read_text() == "old"


def test_a_full_disk_leaves_the_old_file_and_nothing_else(old):
    with pytest.raises(InputError, match="Cannot write"), disk_full_at(1000), writing(old) as scratch:
        scratch.write_bytes(bytes(2000))
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_a_companion_is_not_overwritten_without_force(old):
    def write_both():
        with writing(old.with_name("b.txt"), force=False) as scratch:
            scratch.write_text("new")
            scratch.with_name("a.txt").write_text("new")

    with pytest.raises(InputError, match=r"a\.txt already exists.*force=True"):
        write_both()
    assert list(old.parent.iterdir()) == [old]
    assert old.read_text() == "old"
