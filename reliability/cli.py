"""The command line: arguments in, exit status out."""

import argparse
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module

from reliability import __version__, commands
from reliability.errors import InputError, ReliabilityError

NO_ANSWER = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="reliability", description="Structural reliability and seismic risk analysis on OpenSees."
    )
    parser.add_argument("--version", action="version", version=f"opensees-reliability {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for item in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{item.name}")
        description = command.__doc__ or ""
        subparser = subparsers.add_parser(
            item.name, help=description.partition("\n")[0].replace("%", "%%"), description=description
        )
        command.add_arguments(subparser)
        subparser.set_defaults(command=command.main)
    arguments = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(arguments.command(arguments))
    except KeyboardInterrupt:
        print("Interrupted. What had finished is saved.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return NO_ANSWER
    except (ReliabilityError, OSError) as error:
        from reliability.report.summary import printable

        print(f"error: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else NO_ANSWER
