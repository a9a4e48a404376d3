import os
import sys
import time
from functools import partial

import psutil
import pytest

from baile.base import helper as module
from baile.base.helper import Helper, HelperError
from tests.faults import process, wait_until


def test_work_is_done_in_another_process_which_then_ends():
    with Helper() as helper:
        other = helper.ask(os.getpid)
    assert other != os.getpid()
    assert not psutil.pid_exists(other)


def test_results_may_be_waited_for_in_any_order_or_never():
    with Helper() as helper:
        waits = [helper.start(partial(pow, 2, power)) for power in range(4)]
        large = helper.start(partial(len, bytes(2**22)))
        assert [waits[3](), large(), waits[1]()] == [8, 2**22, 2]


def test_the_work_cannot_print_into_the_answers_or_read_the_questions():
    with Helper() as helper:
        assert helper.ask(partial(print, "hello", flush=True)) is None
        assert helper.ask(partial(os.write, 1, b"from C")) == 6
        assert helper.ask(partial(os.read, 0, 1)) == b""
        assert helper.ask(partial(abs, -3)) == 3


def test_an_error_is_raised_here_and_later_work_is_done_here():
    with Helper() as helper:
        failing, later = helper.start(partial(int, "x")), helper.start(os.getpid)
        with pytest.raises(ValueError, match="invalid literal"):
            failing()
        assert later() == os.getpid()
        with pytest.raises(HelperError):
            helper.ask(os.getpid)


@pytest.mark.parametrize("fault", ["not wanted", "ends at once", "inside QGIS", "no such program"])
def test_without_a_process_the_work_is_done_here(fault, monkeypatch, tmp_path):
    if fault == "ends at once":
        monkeypatch.setattr(module, "_SERVE", "raise SystemExit")
    elif fault != "not wanted":
        monkeypatch.setattr(sys, "executable", str(tmp_path / ("qgis" if "QGIS" in fault else "python")))
    with Helper(wanted=fault != "not wanted") as helper:
        assert helper.start(os.getpid)() == os.getpid()


def test_stopping_waits_until_unfinished_work_has_ended():
    with Helper() as helper:
        other = helper.ask(os.getpid)
        helper.start(partial(time.sleep, 600))
        helper.stop()
        assert not psutil.pid_exists(other)


def test_a_helper_does_not_outlive_a_killed_asker():
    script = (
        "import os, time, functools; from baile.base.helper import Helper; helper = Helper(); "
        "other = helper.ask(os.getpid); wait = helper.start(functools.partial(time.sleep, 600)); "
        "print(other, flush=True); wait()"
    )
    with process("-c", script) as asker:
        other = psutil.Process(int(asker.stdout.readline()))

    def has_ended():
        try:
            return other.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(has_ended, seconds=30)
