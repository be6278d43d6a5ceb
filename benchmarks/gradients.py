"""FORM by direct differentiation against FORM by finite differences, on one worker.

Eight of the concrete frame's eleven variables are bound, and its three limit states share their runs at the
median point.
"""

import time
from pathlib import Path

import reliability as rel
from reliability.results import as_list
from reliability.study.runner import open_study

CASES = Path(__file__).resolve().parent.parent / "cases"
FRAMES = {
    "elastic_portal_frame": {},
    "portal_frame": {"constants": {"sa": 0.2, "weight": 750e3, "ddm": 1}},
}


def measure(case, gradients, checks):
    with rel.Evaluator(1, progress=False) as evaluator:
        overrides = {**FRAMES[case], "model.gradients": gradients}
        problem = open_study(CASES / f"{case}.toml", overrides, evaluator).problem
        evaluator.runs, started = 1, time.perf_counter()  # the run at the median point has been made
        betas = [result.beta for result in as_list(rel.form(problem, checks=checks))]
        return evaluator.runs, time.perf_counter() - started, betas


def main():
    print(
        "| Frame | `checks` | Runs, differences | Runs, DDM | Ratio of runs | Ratio of wall time | Beta differs by |"
    )
    print("|---|---|---|---|---|---|---|")
    for case in FRAMES:
        for checks in (False, True):
            trials = [[measure(case, way, checks) for way in ("finite_difference", "auto")] for _ in range(3)]
            (runs, seconds, betas), (ddm_runs, ddm_seconds, ddm_betas) = map(min, zip(*trials, strict=True))
            gap = max(abs(first - second) for first, second in zip(betas, ddm_betas, strict=True))
            ratios = f"{ddm_runs / runs:.2f} | {ddm_seconds / seconds:.2f}"
            print(f"| {case} | {str(checks).lower()} | {runs} | {ddm_runs} | {ratios} | {gap:.0e} |")


if __name__ == "__main__":
    main()
