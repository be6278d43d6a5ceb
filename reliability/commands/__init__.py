"""One module for each command of the command line: ``add_arguments(parser)`` and ``main(arguments)``."""

import argparse


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    """The arguments of every command that opens a study."""
    parser.add_argument("study", metavar="STUDY", help="the study file (TOML)")
    parser.add_argument("--out", metavar="DIR", help="the output folder (default: STUDY-results, here)")
    parser.add_argument("--workers", metavar="N", type=int, help="worker processes (default: one a core)")
    parser.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="override a key, as in constants.load=120e3 or analysis.2.samples=500; may be repeated",
    )
