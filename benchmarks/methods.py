"""Accuracy, calls and time of each method on each problem, beside OpenTURNS and Pystra where installed.

    python benchmarks/methods.py [--problems public|constructed|NAME,...] [--methods NAME,...] [--seeds 5]

Every method has its default settings. Times are CPU seconds on one thread.
"""

import argparse
import contextlib
import importlib.util
import io
import math
import statistics
import time
import warnings
from typing import NamedTuple

import catalogue
import numpy as np
from threadpoolctl import threadpool_limits

import reliability as rel

OURS = (
    "auto", "active_learning", "form", "sorm", "importance_sampling", "line_sampling", "subset",
    "response_surface", "pce",
)  # fmt: skip


class Outcome(NamedTuple):
    ratio: float
    calls: int
    seconds: float
    status: str


class Counted:
    """The limit state for a peer, as a function of rows of physical values."""

    def __init__(self, case):
        self.problem, self.calls = case.problem(), 0

    def __call__(self, x):
        values = self.problem.evaluate(np.array(x, dtype=float)).margins["g"]
        self.calls += len(values)
        return np.nan_to_num(values, nan=-1.0)


def ours(name):
    def solve(case, seed):
        result = getattr(rel, name)(case.problem(), **({} if name in ("form", "sorm") else {"seed": seed}))
        return getattr(result, "pf", None), result.calls, result.status

    return solve


def openturns(name):
    def solve(case, seed):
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
            return algorithm.getResult().getEventProbability(), g.calls, "ok"
        algorithm = ot.SubsetSampling(event)
        # In blocks, for speed; the number of samples a level stays the default.
        algorithm.setMaximumOuterSampling(algorithm.getMaximumOuterSampling() // 1000)
        algorithm.setBlockSize(1000)
        algorithm.run()
        return algorithm.getResult().getProbabilityEstimate(), g.calls, "ok"

    return solve


def pystra(name):
    def solve(case, seed):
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
        return float(np.ravel(algorithm.getFailure())[0]), g.calls, "ok"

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


def measure(name, solve, case, seed):
    start = time.process_time()
    try:
        pf, calls, status = solve(case, seed)
    except Exception:
        if name in OURS:
            raise
        pf, calls, status = None, 0, "failed"  # a peer raises where it has no answer
    return Outcome(np.nan_to_num((pf or 0.0) / case.pf), calls, time.process_time() - start, status)


def summary(outcomes):
    close = sum(abs(item.ratio - 1) <= 0.1 for item in outcomes)
    silent = sum(item.status == "ok" and not 0.5 < item.ratio < 2 for item in outcomes)
    calls, seconds = statistics.median(item.calls for item in outcomes), [item.seconds for item in outcomes]
    return f"{close}/{len(outcomes)} | {silent} | {calls:g} | {statistics.median(seconds):.2f} | {max(seconds):.2f}"


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", default="public")
    parser.add_argument("--methods", default=",".join(solvers()))
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args(arguments)
    groups = {"public": catalogue.public(), "constructed": catalogue.constructed()}
    every = groups["public"] | groups["constructed"]
    cases = groups.get(options.problems) or {name: every[name] for name in options.problems.split(",")}
    totals = {name: [] for name in options.methods.split(",")}
    columns = "Within 10 % | Off by 2 unwarned | Median calls | Median s | Longest s"
    print(f"| Problem | Method | Median pf / true | {columns} |\n{'|---' * 8}|")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for problem, case in cases.items():
            for name, total in totals.items():
                seeds = [1] if name.endswith(("form", "sorm")) else range(1, options.seeds + 1)
                outcomes = [measure(name, solvers()[name], case, seed) for seed in seeds]
                total += outcomes
                ratio = statistics.median(item.ratio for item in outcomes)
                print(f"| {problem} | {name} | {ratio:.3f} | {summary(outcomes)} |", flush=True)
    print(f"\n| Method | {columns} |\n{'|---' * 6}|")
    for name, total in totals.items():
        print(f"| {name} | {summary(total)} |")


if __name__ == "__main__":
    main()
