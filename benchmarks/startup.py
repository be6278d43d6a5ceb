"""How soon the command line answers, beside an interpreter that does nothing."""

import statistics
import subprocess
import sys
import time
from pathlib import Path


def median_seconds(*arguments: str) -> float:
    times = []
    for _ in range(15):
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, *arguments], cwd=Path(__file__).parent.parent, check=True, capture_output=True
        )
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    bare, ours = median_seconds("-c", "pass"), median_seconds("-m", "reliability", "--help")
    print("| Start-up, median of 15 | Seconds | Times as long |\n|---|---|---|")
    print(f"| `python -c pass` | {bare:.3f} | 1 |\n| `reliability --help` | {ours:.3f} | {ours / bare:.1f} |")


if __name__ == "__main__":
    main()
