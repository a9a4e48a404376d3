import json
import math
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from baile.sim.fitting.changepoints.choosing import Event, candidates, choose
from baile.sim.fitting.changepoints.pelt import EmpiricalCost, Segmentation, crops, elbow, pelt

SERIES = st.lists(st.integers(0, 6), min_size=4, max_size=9).map(np.array)


def test_cost_of_a_small_segment():
    # One quantile is the median, 2. Of the segment 1, 2, three quarters lie below it, the tie counting half.
    cost = EmpiricalCost(np.array([1.0, 2.0, 3.0]), quantiles=1)
    expected = -2 * math.log(5) * 2 * (0.75 * math.log(0.75) + 0.25 * math.log(0.25))
    assert cost(np.array([0]), 2) == pytest.approx([expected])


@given(values=SERIES, penalty=st.floats(0, 6), shortest=st.integers(1, 3))
def test_pruning_loses_nothing_to_trying_every_segmentation(values, penalty, shortest):
    cost, n = EmpiricalCost(values), len(values)
    edges = [(0, *points, n) for count in range(n) for points in combinations(range(1, n), count)]
    allowed = [np.array(each) for each in edges if np.diff(each).min() >= shortest]
    least = min(cost(each[:-1], each[1:]).sum() + penalty * (len(each) - 2) for each in allowed)
    found = pelt(cost, penalty, shortest=shortest)
    assert found.cost + penalty * len(found.points) == pytest.approx(least)


def test_crops_gives_the_best_segmentation_at_every_penalty():
    cost = EmpiricalCost(np.random.default_rng(0).normal(np.repeat([0, 3, 1, 1.5, 6], 15)))
    found = crops(cost, 3, 100)
    assert len(found) > 4
    for each, following in pairwise(found):
        assert pelt(cost, (each.penalty + following.penalty) / 2).points == each.points


def test_the_elbow():
    curve = [
        Segmentation((0,) * count, cost, 0)
        for count, cost in [(6, 94), (4, 97), (2, 100), (1, 160), (0, 250)]
    ]
    assert elbow(curve) == curve[2]
    assert elbow(curve[2:]) == curve[2]
    assert elbow(curve[:1]) == curve[0]


def test_algorithm_1_moves_keeps_and_asks():
    events = [Event(10, "a"), Event(20, "b"), Event(40, "c"), Event(60, "d"), Event(90, "e")]
    asked = []

    def is_relevant(each):
        asked.append(each.event)
        return each.event in "bd"

    chosen = choose(candidates([15, 38, 65], [15, 88], events), is_relevant)
    assert [each.day for each in chosen] == [10, 20, 60]
    assert asked == ["c", "d", "e", "b"]


def test_a_far_event_does_not_move_a_change():
    offered = candidates([12, 50], [], [Event(10, "a")], farthest=5)
    assert [(each.day, each.by_penalty) for each in offered] == [(10, (12,)), (50, (50,))]


def test_many_changes_by_crops_alone_are_noise():
    assert candidates([], [5, 9, 14], []) == []
    assert len(candidates([], [5, 9], [])) == 2


@pytest.fixture(scope="module")
def reference(real_data):
    folder = real_data / "epi" / "changepoint"
    series = {name: pd.read_csv(folder / f"{name}.csv")["x"] for name in ("heartrate", "docs_example_seed12")}
    series["ni_cases"] = pd.read_csv(folder.parent / "ni_daily_cases_2020-03-09_2020-11-15.csv")["cases"]
    return folder, {name: values.to_numpy(float) for name, values in series.items()}


def as_text(segmentation):
    return " ".join(map(str, segmentation.points))


def test_pelt_equals_r(reference):
    folder, series = reference
    expected = pd.read_csv(folder / "expected_edpelt_R.csv")
    found = [
        pelt(
            EmpiricalCost(series[row.series], quantiles=row.nquantiles),
            row.penalty_value,
            shortest=row.minseglen,
        )
        for row in expected.itertuples()
    ]
    assert list(map(as_text, found)) == expected["changepoints"].tolist()


def test_crops_equals_r(reference):
    folder, series = reference
    for (name, quantiles), rows in pd.read_csv(folder / "expected_crops_R.csv").groupby(
        ["series", "nquantiles"]
    ):
        found = crops(EmpiricalCost(series[name], quantiles=quantiles), 25, 200, shortest=2)
        assert list(map(as_text, found)) == rows["changepoints"].tolist()
        assert [each.cost for each in found] == pytest.approx(rows["unpenalised_cost"].tolist())
        assert [each.penalty for each in found] == pytest.approx(rows["penalty_from"].tolist())


def test_pelt_equals_perfolizer(reference):
    for case in json.loads((reference[0] / "perfolizer_edpelt_cases.json").read_text(encoding="utf-8")):
        n = len(case["data"])
        cost = EmpiricalCost(np.array(case["data"], float), quantiles=min(n, math.ceil(4 * math.log(n))))
        found = pelt(cost, 3 * math.log(n), shortest=case["min_segment"])
        assert [point - 1 for point in found.points] == case["expected_last_index_of_segment_0based"]
