import threading
from contextvars import ContextVar

import pytest

from baile.base.threads import Threads


def test_work_that_no_thread_has_begun_is_done_once_by_whoever_asks():
    free, doers = threading.Event(), []
    with Threads(2) as threads:
        busy = [threads.start(free.wait) for _ in range(2)]
        threads.start(lambda: doers.append(threading.current_thread()))()
        free.set()
        assert all(each() for each in busy)
    assert doers == [threading.current_thread()]


@pytest.mark.parametrize("count", [1, 3])
def test_results_and_refusals_come_in_order(count):
    with Threads(count) as threads:
        results = threads.map(lambda number: 12 // number, [1, 2, 3, 0, 4])
        assert [next(results) for _ in range(3)] == [12, 6, 4]
        with pytest.raises(ZeroDivisionError):
            next(results)


def test_a_thread_sees_what_its_caller_has_chosen():
    choice, begun = ContextVar("choice", default=None), threading.Event()
    choice.set("Ireland")
    with Threads(2) as threads:
        seen = threads.start(lambda: (begun.set(), choice.get())[1])
        begun.wait()
        assert seen() == "Ireland"


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("size", [0, 1, 3, 200])
def test_shared_jobs_are_each_done_once_and_come_in_order(count, size):
    done = []
    with Threads(count) as threads:
        results = threads.share([lambda job=job: done.append(job) or job for job in range(size)])
    assert results == sorted(done) == list(range(size))


def test_a_thread_with_a_slow_job_is_helped_from_the_end_of_its_stretch():
    last_of_its_own, order = threading.Event(), []

    def job(number):
        if number == 0:
            assert last_of_its_own.wait(60)
        order.append(number)
        if number == 1:
            last_of_its_own.set()

    with Threads(2) as threads:
        threads.share([lambda number=number: job(number) for number in range(6)])
    assert order == [3, 4, 5, 2, 1, 0]
