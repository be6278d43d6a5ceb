"""Accuracy, honesty, calls and time of each method, beside OpenTURNS and Pystra where installed.

    python benchmarks/methods.py [--problems GROUP or NAME,...] [--methods NAME,...] [--seeds N] [--processes 2]

Every method has its default settings. Odd seeds give it the limit state as an expression, and even seeds as a
black box. A miss has status ok, but is off by a factor of 1.5 or has an interval without the true pf. A false
alarm has a warning, but is within 10 %. Times are CPU seconds on one thread.

Without --seeds, each sampling method makes 303 runs, auto 130 and active_learning 64. With --seeds 10 each makes 320.
"""

import argparse
import contextlib
import functools
import importlib.util
import io
import math
import statistics
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import catalogue
import numpy as np
from threadpoolctl import threadpool_limits

import reliability as rel

OURS = (
    "auto", "active_learning", "form", "sorm", "importance_sampling", "line_sampling", "subset",
    "response_surface", "pce",
)  # fmt: skip
COLUMNS = (
    "Runs", "Within 10 %", "Status ok", "Misses", "Of these, off by 1.5", "False alarms", "Coverage when ok",
    "Median calls", "Median s",
)  # fmt: skip
# By group, so that the plain command takes about 12 processor minutes. Other problems get the last number.
GROUPS = ("public", "engineering", "many_modes")
SEEDS = {"auto": (5, 5, 2), "active_learning": (2, 2, 2)}
SAMPLING_SEEDS = (14, 9, 4)
TRUTH_ERROR = 0.005  # several true values come from long sampling, and have three digits


class Outcome(NamedTuple):
    """``ratio`` is pf over the true pf. ``covers`` is None without an interval."""

    ratio: float
    covers: bool | None
    calls: int
    seconds: float
    status: str

    @property
    def close(self):
        return abs(self.ratio - 1) <= 0.1

    @property
    def far_off(self):
        return not 1 / 1.5 < self.ratio < 1.5

    @property
    def miss(self):
        return self.status == "ok" and (self.far_off or self.covers is False)

    @property
    def false_alarm(self):
        return self.status == "warning" and self.close


class Counted:
    """The limit state for a peer, as a function of rows of physical values."""

    def __init__(self, case):
        self.problem, self.calls = case.problem(), 0

    def __call__(self, x):
        values = self.problem.evaluate(np.array(x, dtype=float)).margins["g"]
        self.calls += len(values)
        return np.nan_to_num(values, nan=-1.0)


def ours(name):
    def solve(case, seed, black_box):
        options = {} if name in ("form", "sorm") else {"seed": seed}
        result = getattr(rel, name)(case.problem(black_box=black_box), **options)
        return getattr(result, "pf", None), getattr(result, "pf_interval", None), result.calls, result.status

    return solve


def openturns(name):
    def solve(case, seed, _):
        import openturns as ot

        families = {
            "normal": lambda mean, std: ot.Normal(mean, std),
            "lognormal": lambda mean, std: ot.LogNormalMuSigma(mean, std).getDistribution(),
            "gumbel": lambda mean, std: ot.GumbelMuSigma(mean, std).getDistribution(),
            "gamma": lambda mean, std: ot.GammaMuSigma(mean, std).getDistribution(),
            "exponential": lambda mean: ot.Exponential(1 / mean),
            "uniform": lambda lower, upper: ot.Uniform(lower, upper),
        }
        ot.Log.Show(ot.Log.NONE)
        ot.RandomGenerator.SetSeed(seed)
        g, joint = Counted(case), ot.JointDistribution([families[dist](**rest) for dist, rest in specs(case)])
        function = ot.PythonFunction(len(case.variables), 1, func_sample=lambda x: g(x)[:, None])
        event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.Less(), 0.0)
        if name == "form":
            solver = ot.Cobyla()
            solver.setStartingPoint(joint.getMean())
            algorithm = ot.FORM(solver, event)
            algorithm.run()
            return algorithm.getResult().getEventProbability(), None, g.calls, "ok"
        algorithm = ot.SubsetSampling(event)
        # In blocks, for speed; the number of samples a level stays the default.
        algorithm.setMaximumOuterSampling(algorithm.getMaximumOuterSampling() // 1000)
        algorithm.setBlockSize(1000)
        algorithm.run()
        return algorithm.getResult().getProbabilityEstimate(), None, g.calls, "ok"

    return solve


def pystra(name):
    def solve(case, seed, _):
        import pystra as ra

        g, model = Counted(case), ra.StochasticModel()
        for variable, (dist, rest) in zip(case.variables, specs(case), strict=True):
            if dist == "uniform":
                lower, upper = rest.values()
                rest = {"mean": (lower + upper) / 2, "std": (upper - lower) / math.sqrt(12)}
            family = ra.ShiftedExponential if dist == "exponential" else getattr(ra, dist.title())
            model.addVariable(family(variable, rest["mean"], rest.get("std", rest["mean"])))
        limit_state = ra.LimitState(
            lambda **x: g(np.column_stack([np.ravel(x[key]) for key in case.variables]))
        )
        algorithm = getattr(ra, name)(stochastic_model=model, limit_state=limit_state)
        with contextlib.redirect_stdout(io.StringIO()):
            algorithm.run()
        return float(np.ravel(algorithm.getFailure())[0]), None, g.calls, "ok"

    return solve


def specs(case):
    return [
        (spec["dist"], {key: spec[key] for key in spec if key != "dist"}) for spec in case.variables.values()
    ]


def solvers():
    found = {name: ours(name) for name in OURS if name != "pce" or importlib.util.find_spec("chaospy")}
    if importlib.util.find_spec("openturns"):
        found |= {"openturns_form": openturns("form"), "openturns_subset": openturns("subset")}
    if importlib.util.find_spec("pystra"):
        found["pystra_form"] = pystra("Form")
    return found


@functools.cache
def cases_of(names):
    return catalogue.select(names)


def default_seeds(group, method):
    return SEEDS.get(method, SAMPLING_SEEDS)[GROUPS.index(group) if group in GROUPS else -1]


def measure(job):
    """One method's outcomes on one problem, over the seeds."""
    group, problem, name, seeds, expressions = job
    case, solve, outcomes = cases_of(group)[problem], solvers()[name], []
    if name not in OURS and case.correlation is not None:
        return []  # the peers are set up for independent variables
    if name.endswith(("form", "sorm")):
        seeds = min(seeds, 2 if name in OURS else 1)
    for seed in range(1, seeds + 1):
        start = time.process_time()
        try:
            with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
                pf, interval, calls, status = solve(case, seed, seed % 2 == 0 and not expressions)
        except Exception:
            if name in OURS:
                raise
            pf, interval, calls, status = None, None, 0, "failed"  # a peer raises where it has no answer
        slack = TRUTH_ERROR * case.pf
        covers = bool(interval[0] - slack <= case.pf <= interval[1] + slack) if interval else None
        ratio = float(np.nan_to_num((pf or 0.0) / case.pf))
        outcomes.append(Outcome(ratio, covers, calls, time.process_time() - start, status))
    return outcomes


def summary(outcomes):
    ok = [item for item in outcomes if item.status == "ok"]
    covers = [item.covers for item in ok if item.covers is not None]
    return [
        len(outcomes),
        f"{statistics.mean(item.close for item in outcomes):.0%}",
        f"{len(ok) / len(outcomes):.0%}",
        sum(item.miss for item in ok),
        sum(item.far_off for item in ok),
        sum(item.false_alarm for item in outcomes),
        f"{statistics.mean(covers):.1%}" if covers else "-",
        f"{statistics.median(item.calls for item in outcomes):.0f}",
        f"{statistics.median(item.seconds for item in outcomes):.2f}",
    ]


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def head(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    print(f"{'|---' * len(columns)}|")


def report(results):
    """``results`` has the outcomes by group, problem and method."""
    groups, _, methods = (list(dict.fromkeys(keys)) for keys in zip(*results, strict=True))
    for chosen in [[group] for group in groups if group in catalogue.GROUPS and groups[1:]] + [groups]:
        head(", ".join(chosen), "Method", *COLUMNS)
        for method in methods:
            parts = [part for (group, _, name), part in results.items() if group in chosen and name == method]
            if parts:
                row(method, *summary([item for part in parts for item in part]))
    head("Where the misses and false alarms are", "Method", "Misses", "False alarms")
    for method in methods:
        cells = []
        for kind in ("miss", "false_alarm"):
            counts = {
                problem: sum(getattr(item, kind) for item in part)
                for (_, problem, name), part in results.items()
                if name == method
            }
            cells.append(
                ", ".join(f"{problem} {count}" for problem, count in counts.items() if count) or "none"
            )
        row(method, *cells)


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--problems", default=",".join(GROUPS))
    parser.add_argument("--methods", default=",".join(solvers()))
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--expressions", action="store_true", help="give no limit state as a black box")
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args(arguments)
    jobs = [
        (group, problem, name, options.seeds or default_seeds(group, name), options.expressions)
        for group in options.problems.split(",")
        for problem in cases_of(group)
        for name in options.methods.split(",")
    ]
    results = {}
    head("Each problem", "Problem", "Method", "Median pf / true", *COLUMNS)
    with ProcessPoolExecutor(options.processes) as pool:
        for job, outcomes in zip(
            jobs, (pool.map if options.processes > 1 else map)(measure, jobs), strict=True
        ):
            if outcomes:
                results[job[:3]] = outcomes
                row(
                    *job[1:3], f"{statistics.median(item.ratio for item in outcomes):.3f}", *summary(outcomes)
                )
    report(results)
    print(f"\nProcessor minutes: {sum(item.seconds for part in results.values() for item in part) / 60:.1f}")


if __name__ == "__main__":
    main()
