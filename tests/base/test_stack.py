import pytest

from baile.base.stack import with_room


def test_no_depth_of_calls_has_to_ask_the_system_for_memory_each_time():
    resource = pytest.importorskip("resource", reason="needs POSIX counts of page faults")

    def leaf():
        pass

    def call_at_every_depth(depth):
        for _ in range(500):
            leaf()
        return depth and call_at_every_depth(depth - 1)

    def page_faults():
        before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
        call_at_every_depth(600)
        return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

    assert min(with_room(page_faults) for _ in range(3)) < 250  # each end of a block would add 500
