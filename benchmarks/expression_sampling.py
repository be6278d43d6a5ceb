"""Monte Carlo on problem RP8 of the TNO reliability challenge, against OpenTURNS and a bare numpy loop."""

import importlib.util
import time

import numpy as np

import reliability as rel

MOMENTS = {"x1": (120, 12), "x2": (120, 12), "x3": (120, 12), "x4": (120, 12), "x5": (50, 10), "x6": (40, 8)}
LIMIT_STATE = "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6"
SAMPLES = 5_000_000
BLOCK = 10_000


def ours() -> float:
    variables = {name: rel.lognormal(mean=mean, std=std) for name, (mean, std) in MOMENTS.items()}
    return rel.monte_carlo(rel.Problem(variables, LIMIT_STATE), samples=SAMPLES, seed=1).pf


def bare_numpy() -> float:
    mean, std = np.transpose(list(MOMENTS.values()))
    sigma = np.sqrt(np.log1p((std / mean) ** 2))
    random, failures = np.random.default_rng(1), 0
    for _ in range(SAMPLES // BLOCK):
        x = np.exp(np.log(mean) - sigma**2 / 2 + sigma * random.standard_normal((BLOCK, 6)))
        failures += np.count_nonzero(x @ [1, 2, 2, 1, -5, -5] <= 0)
    return failures / SAMPLES


def openturns() -> float:
    import openturns as ot

    joint = ot.JointDistribution([ot.LogNormalMuSigma(*pair).getDistribution() for pair in MOMENTS.values()])
    margin = ot.CompositeRandomVector(
        ot.SymbolicFunction(list(MOMENTS), [LIMIT_STATE]), ot.RandomVector(joint)
    )
    event = ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0)
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(BLOCK)
    algorithm.setMaximumOuterSampling(SAMPLES // BLOCK)
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def best_of_three(function) -> tuple[float, float]:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        pf = function()
        times.append(time.perf_counter() - start)
    return min(times), pf


def main() -> None:
    contenders = {"OpenTURNS": openturns, "bare numpy loop": bare_numpy, "`monte_carlo`": ours}
    if not importlib.util.find_spec("openturns"):
        print("OpenTURNS is not installed, so the ratios are to the numpy loop.\n")
        del contenders["OpenTURNS"]
    measured = {name: best_of_three(function) for name, function in contenders.items()}
    peer = next(iter(measured.values()))[0]
    print(f"| {SAMPLES:,} samples of RP8, best of 3 | pf | Seconds | Ratio |\n|---|---|---|---|")
    for name, (seconds, pf) in measured.items():
        print(f"| {name} | {pf:.3g} | {seconds:.2f} | {peer / seconds:.1f} |")


if __name__ == "__main__":
    main()
