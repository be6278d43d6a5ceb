"""Monte Carlo on the RC frame: the whole command against a plain serial OpenSeesPy loop, start-up included."""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import reliability as rel
from reliability.study.runner import read_study

ROOT = Path(__file__).resolve().parent.parent
CASE = ROOT / "cases" / "portal_frame.toml"
SAMPLES = 4000
ROUNDS = 3
# The peer is handed its points ready-made, and runs the same model function.
LOOP = """
import json, os, sys
sys.path.insert(0, sys.argv[1])
import reliability
import openseespy.opensees as ops
from portal_frame import push
ops.logFile(os.devnull, "-noEcho")
print(sum(push(**point)["roof_displacement"] >= 14 for point in json.load(open(sys.argv[2]))))
"""


def timed(*arguments: object) -> tuple[float, str]:
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    output = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - start, output


def main() -> None:
    with rel.Evaluator(1) as evaluator:
        study = read_study(CASE, {}, evaluator)
        vector = study.problem.vector
    points = [vector.named(row) | study.constants for row in vector.sample(SAMPLES, study.seed)]
    analysis = f'analysis=[{{method = "monte_carlo", samples = {SAMPLES}}}]'
    ours, serial, halves = [], [], []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "points.json")).write_text(json.dumps(points))
            seconds, failures = timed("-c", LOOP, ROOT / "models", file)
            serial.append(seconds)
            # What this machine's two cores give with no overhead at all.
            file.write_text(json.dumps(points[: SAMPLES // 2]))
            with ThreadPoolExecutor(2) as pool:
                both = [pool.submit(timed, "-c", LOOP, ROOT / "models", file) for _ in range(2)]
                halves.append(max(half.result()[0] for half in both))
            options = ("--out", Path(folder, "out"), "--workers", 2, "--json", "--set", analysis)
            seconds, output = timed("-m", "reliability", "run", CASE, *options)
            ours.append(seconds)
            assert json.loads(output)["results"][0]["failures"] == int(failures), "the two disagree"
    print(f"| {SAMPLES:,} runs of the RC frame, best of {ROUNDS} | Seconds | Ratio |\n|---|---|---|")
    print(f"| plain serial OpenSeesPy loop | {min(serial):.1f} | 1 |")
    print(
        f"| two such loops at once, half as long each | {min(halves):.1f} | {min(serial) / min(halves):.2f} |"
    )
    print(
        f"| `reliability run`, 2 workers, with store and report | {min(ours):.1f} | {min(serial) / min(ours):.2f} |"
    )


if __name__ == "__main__":
    main()
