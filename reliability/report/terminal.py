"""A study's results as tables in the terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reliability.report.summary import formatted, grouped, printable
from reliability.results import FailedResult, Result

_STYLES = {"ok": "green", "warning": "yellow", "failed": "red"}


def console(stderr: bool = False) -> Console:
    """A console on which users' text is never taken for markup."""
    terminal = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = 200
    return terminal


def show_results(title: str, results: Sequence[Result]) -> None:
    """Methods that answer the same question stand side by side, by limit state."""
    terminal = console()
    terminal.print(Text(printable(title), style="bold"), soft_wrap=True)
    for rows in grouped(results):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        headings = list(rows[0])
        for heading in headings:
            text_column = heading in ("limit_state", "method", "status")
            table.add_column(
                Text(heading.replace("_", " ")), justify="left" if text_column else "right", overflow="fold"
            )
        for row in rows:
            styles = {"status": _STYLES[row["status"]]}
            table.add_row(*(Text(formatted(row[key]), style=styles.get(key, "")) for key in headings))
        terminal.print()
        terminal.print(table)


def show_remarks(results: Iterable[Result]) -> None:
    """Failures, warnings and notes on standard error, each text once with the results it belongs to."""
    subjects: dict[tuple[str, str], list[str]] = {}
    for result in results:
        remarks = [("failed", result.message)] if isinstance(result, FailedResult) else []
        remarks += [("warning", text) for text in result.warnings] + [("note", text) for text in result.notes]
        for remark in remarks:
            subject = " on ".join(filter(None, (result.label or result.method, result.limit_state)))
            subjects.setdefault(remark, []).append(subject)
    terminal = console(stderr=True)
    for (kind, text), names in subjects.items():
        line = Text.assemble(
            (f"{kind}: ", _STYLES.get(kind, "dim")), printable(f"{', '.join(names)}: {text}")
        )
        terminal.print(line, soft_wrap=True)
