"""How often each sampling method's 95 % interval holds the true pf: coverage_of_intervals.py [SEEDS] [METHOD]..."""

import sys
import warnings

import catalogue

import reliability as rel

PROBLEMS = ("RP8", "RP75", "four_branch")
METHODS = ("importance_sampling", "line_sampling", "subset")


def main(arguments=()):
    seeds, methods = int(arguments[0]) if arguments else 200, arguments[1:] or METHODS
    print(f"| Method | {' | '.join(PROBLEMS)} |\n{'|---' * (len(PROBLEMS) + 1)}|")
    warnings.simplefilter("ignore", rel.ReliabilityWarning)
    for method in methods:
        shares = []
        for case in map(catalogue.public().get, PROBLEMS):
            problem = case.problem()
            intervals = [getattr(rel, method)(problem, seed=seed).pf_interval for seed in range(seeds)]
            shares.append(f"{sum(lower <= case.pf <= upper for lower, upper in intervals) / seeds:.1%}")
        print(f"| {method} | {' | '.join(shares)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
