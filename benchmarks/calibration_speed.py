"""Calibrate `ni-2020` from its wide bounds by each method, and compare their time and their fit.

Run from the project's root: python -m benchmarks.calibration_speed [--genetic-evaluations N]
"""

import argparse
import tempfile
import time
from pathlib import Path

import baile
from benchmarks.peers import real_data
from benchmarks.released import CURRENT, released, seconds_of

METHODS = ("least-squares", "cma-es", "genetic")
AGES, CASES = "ni_population_mid2019_by_age_sex.csv", "ni_daily_cases_2020-03-09_2020-11-15.csv"
TARGET_MINUTES, TARGET_R_SQUARED = 15, 0.93


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--genetic-evaluations", type=int, default=2500, help="its budget; 50 runs each")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    epi = real_data() / "epi"
    world = baile.build(ages=epi / AGES)
    baile.run(world, "ni-2020", summary_only=True)  # compile

    print("Method          Candidates     Runs  Wall s   CPU s       MSE  Table 3's      R2  Target")
    for method in arguments.methods:
        wall, cpu = time.perf_counter(), time.process_time()
        result = baile.calibrate(
            world,
            "ni-2020",
            epi / CASES,
            method=method,
            evaluations=arguments.genetic_evaluations if method == "genetic" else None,
            seed=arguments.seed,
            jobs=arguments.jobs,
        )
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        scores, search, published = result.scores, result.search, result.given_scores.mse
        met = wall <= 60 * TARGET_MINUTES and scores.mse <= published and scores.r_squared >= TARGET_R_SQUARED
        print(
            f"{method:<14}{search['evaluations']:>12,}{search['simulations']:>9,}{wall:>8.0f}{cpu:>8.0f}"
            f"{scores.mse:>10,.0f}{published:>11,.0f}{scores.r_squared:>8.3f}  {'met' if met else 'missed'}",
            flush=True,
        )

    with tempfile.TemporaryDirectory() as folder:
        seconds = []
        for number, source in enumerate((released(), CURRENT)):
            own = Path(folder, f"{number}.world")
            seconds_of(source, "build", "--ages", epi / AGES, "-o", own)
            seconds_of(source, "run", own, "--scenario", "ni-2020", "-o", own.with_suffix(".compiled"))
            fit = ("--scenario", "ni-2020", "--observed", epi / CASES, "-o", own.with_suffix(".fit"))
            seconds.append(seconds_of(source, "calibrate", own, *fit))
    print(f"The whole command: {seconds[0]:.1f} s as released, and {seconds[1]:.1f} s now")


if __name__ == "__main__":
    main()
