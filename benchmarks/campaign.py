"""What the store and the dispatch of runs cost: on a 7 ms model, and over 100,000 runs.

The peer is a plain loop over the same model in one process. Costs are in processor time, of the main process and
the worker together, since that is what other load on the machine disturbs least.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import reliability as rel

SEVEN_MILLISECONDS = """
import time

def f(**inputs):
    end = time.thread_time() + 0.007
    while time.thread_time() < end:
        pass
    return {"y": inputs["x0"]}
"""
INSTANT = "def f(**inputs): return {'y': inputs['x0']}"
VARIABLES = {f"x{number}": rel.normal(mean=0, std=1) for number in range(11)}


def processor_seconds():
    """Of this process, and of the workers that have ended."""
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def study(source, samples, folder):
    """Processor and wall seconds of a Monte Carlo analysis with a store, the worker's start included."""
    (folder / "model.py").write_text(source)
    started = processor_seconds(), time.perf_counter()
    with rel.Evaluator(1, store=folder / "runs.sqlite", progress=False) as evaluator:
        problem = rel.Problem(
            VARIABLES, "1 - y", model=rel.Model(folder / "model.py", "f"), evaluator=evaluator
        )
        rel.monte_carlo(problem, samples=samples, seed=1)
    return processor_seconds() - started[0], time.perf_counter() - started[1]


def overhead(samples=3000):
    exec(SEVEN_MILLISECONDS, namespace := {})
    started = processor_seconds(), time.perf_counter()
    for _ in range(samples):
        namespace["f"](x0=0.0)
    plain = processor_seconds() - started[0], time.perf_counter() - started[1]
    with tempfile.TemporaryDirectory() as folder:
        study(INSTANT, 100, Path(folder))
        ours = study(SEVEN_MILLISECONDS, samples, Path(folder))
    print(
        f"| {samples:,} runs of 7 ms | Plain loop (s) | With a worker and the store (s) | Added |\n|---|---|---|---|"
    )
    for name, before, after in zip(("processor time", "wall time"), plain, ours, strict=True):
        print(f"| {name} | {before:.2f} | {after:.2f} | {after / before - 1:.1%} |")


def growth(samples):
    """One row, in a process of its own so that the peak memory is this size's."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study(INSTANT + " ", 100, folder)
        first, resumed = (study(INSTANT, samples, folder)[0] / samples * 1e6 for _ in range(2))
        size = (folder / "runs.sqlite").stat().st_size / 2**20
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"| {samples:,} | {first:.0f} | {resumed:.0f} | {peak:.0f} | {size:.1f} |")


def main():
    overhead()
    print("\n| Runs of an instant model | µs a run | µs a run, resumed | Peak memory (MB) | Store (MB) |")
    print("|---|---|---|---|---|", flush=True)
    for samples in (25_000, 50_000, 100_000, 200_000):
        subprocess.run([sys.executable, __file__, str(samples)], check=True)


if __name__ == "__main__":
    growth(int(sys.argv[1])) if sys.argv[1:] else main()
