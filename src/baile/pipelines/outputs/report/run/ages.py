"""Infections by age through time, which stand in for the map where a world has no geography."""

import numpy as np

from baile.base.arrays import Array, ratio
from baile.pipelines.outputs import colours
from baile.pipelines.outputs.report.page.charts import heatmap
from baile.pipelines.outputs.report.page.page import Chart
from baile.pipelines.results.results import Results
from baile.pipelines.results.tally import AGE_BANDS, Tally, age_band


def people_by_band(results: Results) -> Array:
    by_age = np.array(results.record["world"]["people_by_age"])
    return np.bincount(age_band(np.arange(len(by_age))), by_age, len(AGE_BANDS))


def ages_through_time(results: Results, counts: Tally, *, arms: int) -> Chart:
    period = "a day" if counts.period_days == 1 else f"in {counts.period_days} days"
    rates = ratio(100_000 * counts.by_zone / results.record["runs"], people_by_band(results))
    hover = f"Aged %{{y}}, from %{{x|%e %b %Y}}: %{{z:,.1f}} per 100,000 {period}"
    views = {}
    for arm, name in enumerate(results.arm_labels()[:arms]):
        dates = np.datetime64(results.first_date(arm)) + counts.period_days * np.arange(rates.shape[1])
        views[name] = [heatmap(dates, AGE_BANDS, rates[arm].T, colours.WARM, f"Per 100,000 {period}", hover)]
    caption = "New infections in each age band, as a mean over the runs. This world has no geography to map."
    layout = {"yaxis": {"type": "category", "showgrid": False}, "hovermode": "closest", "height": 460}
    return Chart("Infections by age through time", views, "", "Age", caption, layout, wide=True)
