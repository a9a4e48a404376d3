import pytest
from scipy import stats

from baile.pipelines.results.summaries.differences import students_limit


@pytest.mark.parametrize("freedom", [1, 2, 3, 9, 33, 199, 10**6])
def test_students_limit_is_scipys(freedom):
    assert students_limit(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-7)
