"""The list of cases that have not ended, kept roughly in order of person.

People are in order of area and most contacts are near home, so a day's planning sweeps across memory once.
"""

from baile.base.compiled import lean
from baile.sim.region.memory import copy_record
from baile.sim.region.state import Run
from baile.sim.region.tracing import forget
from baile.sim.routines import TICKS_PER_DAY

CASES_PER_BUCKET = 4


@lean
def carry_over(run: Run, carried: int) -> None:
    """At midnight, drop the cases that have ended, and merge today's into the first `carried`."""
    count, active = run.counters[0], run.active
    dusk, kept, old = (count["day"] + 1) * TICKS_PER_DAY, 0, 0
    for slot in range(count["active"]):
        case = active[slot]
        goes_on = case["ended"] >= dusk
        if run.rules.most_tracing and not goes_on:
            forget(run, case)
        copy_record(active[kept], case)
        kept += goes_on
        old += goes_on & (slot < carried)
    count["active"], new = kept, kept - old
    _sort_newcomers(run, old, new)
    while new:
        if old and active[old - 1]["person"] > run.newcomers[new - 1]["person"]:
            old -= 1
            copy_record(active[old + new], active[old])
        else:
            new -= 1
            copy_record(active[old + new], run.newcomers[new])


@lean
def _sort_newcomers(run: Run, first: int, size: int) -> None:
    starts, buckets = run.buckets, size // CASES_PER_BUCKET + 1
    per_person = buckets / len(run.society.people)
    for bucket in range(buckets + 1):
        starts[bucket] = 0
    for slot in range(first, first + size):
        starts[int(run.active[slot]["person"] * per_person) + 1] += 1
    for bucket in range(buckets):
        starts[bucket + 1] += starts[bucket]
    for slot in range(first, first + size):
        bucket = int(run.active[slot]["person"] * per_person)
        copy_record(run.newcomers[starts[bucket]], run.active[slot])
        starts[bucket] += 1
