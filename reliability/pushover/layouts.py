"""The layouts of pushover files, each brought to a table with a row for each step."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from reliability.errors import InputError, listed, suggest
from reliability.files.cells import Grid, Row, text_grid, workbook_grids
from reliability.files.numbers import to_number
from reliability.files.tables import DataTable, grid_from, heading_key, is_summary, table_in
from reliability.files.text import decode, read_bytes
from reliability.pushover.etabs import SHEETS, joined_sheets
from reliability.pushover.units import without_unit

DISPLACEMENTS = (
    "roof displacement", "top displacement", "monitored displ", "monitored displacement", "roof disp",
    "top disp", "displacement", "displ", "disp", "droof", "roof drift", "roof drift ratio", "drift",
    "drift ratio", "dfloor", "sd", "d", "u",
)  # fmt: skip
SHEARS = ("base shear", "base force", "base shear force", "shear", "force", "sa", "vb", "v", "f")
_CASES = ("load case", "output case", "load case/combo", "case")
_HINTS = tuple(name for name in (*DISPLACEMENTS, *SHEARS) if len(name) > 1)
_BUILDING = ("nblg", "nbuilding")


@dataclass(frozen=True)
class AlongRows(DataTable):
    """A table that the file has on its side. ``sources`` are the lines of its columns."""

    sources: tuple[int, ...] = ()

    def error(self, problem: str, remedy: str, row: int, column: int | None = None) -> InputError:
        line = "" if column is None else f"line {self.sources[column]}, "
        return InputError(problem, remedy, file=self.path, key=f"{line}value {row + 1}")


@dataclass(frozen=True)
class Recorder(DataTable):
    """An XML recorder of OpenSees. ``responses`` has the name that it gives each column, such as ``D1``."""

    responses: tuple[str, ...] = ()


def name_key(heading: str) -> str:
    """The part of a heading that is compared with the usual names."""
    return heading_key(without_unit(heading))


def without_number(key: str) -> str:
    """``vb`` for ``vb2``. A single letter keeps its number, which is a freedom's."""
    stem = key.rstrip("0123456789")
    return stem if len(stem) > 1 else key


def read_steps(
    file: str | os.PathLike[str], chosen: Sequence[object], sheet: str | None = None, steps: int | None = None
) -> DataTable:
    """The table in a file. ``steps`` is the length of the rows in a file that goes with this one."""
    content, path = read_bytes(file), os.fspath(file)
    if b"OpenSees" in content[:600].replace(b"\0", b"") and sheet is None and not content.startswith(b"PK"):
        text = decode(content, path).lstrip()
        if text.startswith("<"):
            return _xml_recorder(text, path)
    if _is_binary_recorder(content):
        raise InputError("this is a binary recorder of OpenSees", "Record with -file or -xml", file=path)
    names = [name for name in chosen if isinstance(name, str)]
    try:
        grid = grid_from(content, path, columns=(*_HINTS, *names), sheet=sheet)
    except InputError:
        sheets = workbook_grids(content, path) if sheet is None and content.startswith(b"PK\x03\x04") else {}
        if not sheets.keys() >= set(SHEETS):
            raise
        return joined_sheets(sheets, path)
    series = _series(grid, names, steps)
    if not series:
        table = table_in(grid, path, columns=(*_HINTS, *names))
        cases = table.find(*_CASES)
        for row, cells in enumerate(table.rows):
            is_peak = heading_key(cells[0]).startswith("max") and row < len(table) - 1  # a named point
            if cases != 0 and is_summary(cells[0]) and not is_peak:
                raise table.error(f"the row '{cells[0]}' would count as one more step", "Remove it", row)
        return table
    rows = [list(step) for step in zip_longest(*(cells for _, _, cells in series), fillvalue="")]
    lines = tuple(line for line, _, _ in series)
    header = tuple(label for _, label, _ in series) if series[0][1] else ()
    titles = tuple(" ".join(row.cells) for row in grid.rows if row.line < lines[0])
    return AlongRows(path, header, rows, list(range(1, len(rows) + 1)), titles, grid.separator, lines)


def one_case(table: DataTable, load_case: str | None) -> tuple[DataTable, str | None]:
    """The rows of one load case, and its name. A table without load cases is returned whole."""
    place = table.find(*_CASES)
    if place is None:
        return table, None
    names = table.texts(place)
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]
    cases = list(dict.fromkeys(names))
    if load_case is None and len(cases) == len(names) > 1:
        return table, None  # the column names the points
    if load_case is None and len(cases) > 1:
        remedy = f"Set `load_case` to one of: {listed(cases)}"
        raise InputError(f"the table holds {len(cases)} load cases", remedy, file=table.path, key="load_case")
    wanted = cases[0] if load_case is None else load_case.strip()
    alike = [wanted] if wanted in cases else [case for case in cases if case.casefold() == wanted.casefold()]
    if len(alike) != 1:
        problem = f"the table has no load case '{wanted}'"
        raise InputError(problem, suggest(wanted, cases), file=table.path, key="load_case")
    kept = [row for row, name in enumerate(names) if name == alike[0]]
    rows, lines = [table.rows[row] for row in kept], [table.lines[row] for row in kept]
    return dataclasses.replace(table, rows=rows, lines=lines), alike[0]


def _series(grid: Grid, names: Sequence[str], steps: int | None) -> list[tuple[int, str, list[str]]]:
    """(line, label, cells) of each curve that runs along a row. Empty where the curves run down columns."""
    rows = [row for row in grid.rows if not row.is_comment]
    if not rows or len(rows) > 10_000:
        return []
    wide = [row for row in rows if len(row.cells) > 2] or rows
    margin = min(next(place for place, cell in enumerate(row.cells) if cell) for row in wide)
    rows = [Row(row.line, row.cells[margin:] or row.cells) for row in rows]
    for place, row in enumerate(rows[:20]):
        if heading_key(row.cells[0]) in _BUILDING:
            return _by_building(row, rows[place + 1 :])
    known = {heading_key(name) for name in (*DISPLACEMENTS, *SHEARS)}

    def is_known(label: str) -> bool:
        return without_number(name_key(label)) in known or heading_key(label) in map(heading_key, names)

    if any(sum(map(is_known, row.cells[:50])) > 1 for row in rows[:20]):
        return []
    labelled = [found for row in rows if (found := _labelled(row))]
    if heading_key(rows[0].cells[0]) == "vbdroof":  # the toolkit's newer files list other data first
        return [item for item in labelled if is_known(item[1])]
    # A short row may be a point of the curve, with a name such as D or SD.
    named, long = sum(is_known(label) for _, label, _ in labelled), any(len(c) > 3 for _, _, c in labelled)
    if named == len(labelled) > 0 or (long and (named > 1 or len(labelled) == len(rows) <= 2 + named)):
        return labelled
    bare = [row for row in rows if to_number(row.cells[0]) is not None]
    titled = all(len(row.cells) < 4 for row in rows if to_number(row.cells[0]) is None)
    widths = {len(row.cells) for row in bare}
    if (
        bare
        and titled
        and ((len(bare) <= 2 and min(widths) >= 4) or (widths == {steps} and len(bare) != steps))
    ):
        return [(row.line, "", row.cells) for row in bare] if len(rows[-1].cells) >= 4 else []
    return []


def _labelled(row: Row) -> tuple[int, str, list[str]] | None:
    """A row of a name, perhaps a unit, and numbers."""
    label, *cells = row.cells
    if not label or to_number(label) is not None or len(cells) < 2:
        return None
    if cells[0] and to_number(cells[0]) is None and not re.match(r"[-+.,]?\d|#", cells[0]):
        label, cells = f"{label} ({cells[0].strip('()[]')})", cells[1:]
    numbers = sum(to_number(cell) is not None for cell in cells[:6])
    return (row.line, label, cells) if numbers >= 2 and 2 * numbers > len(cells[:6]) else None


def _by_building(header: Row, rows: Sequence[Row]) -> list[tuple[int, str, list[str]]]:
    """The older files of GEM's Risk Modeller's Toolkit, under the labels of its newer ones."""
    by_storey = [heading_key(cell) for cell in header.cells[1:2]] == ["nstorey"]
    found, building = [], ""
    for row in rows:
        building = row.cells[0] or building
        storey = "".join(row.cells[1:2]).removeprefix("disp")
        label = f"dfloor{building}-{storey}" if by_storey else f"Vb{building}"
        if cells := row.cells[1 + by_storey :]:
            found.append((row.line, label, cells))
    return found


def _is_binary_recorder(content: bytes) -> bool:
    """Rows of eight-byte numbers, each with a line end."""
    if not re.search(rb"[\x01-\x08\x0e-\x19]", content[:2000]) or not content.endswith(b"\n"):
        return False
    sizes = (size for size in range(9, min(len(content) // 2, 8000) + 1, 8) if len(content) % size == 0)
    return any(not content[size - 1 :: size].strip(b"\n") for size in sizes)


def _xml_recorder(text: str, path: str) -> Recorder:
    from xml.etree import ElementTree

    head, opened, rest = text.partition("<Data>")
    data, closed, tail = rest.partition("</Data>")
    if not opened or not closed:
        remedy = "Call wipe after the analysis, so that OpenSees closes the file"
        raise InputError("this XML recorder has no data or is cut short", remedy, file=path)
    if "<!DOCTYPE" in head or "<Data>" in tail or len(head) > 5_000_000:
        raise InputError("this is not an XML recorder as OpenSees writes it", "Record it again", file=path)
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?.*?\?>", "", head) + "</OpenSees>")
    except ElementTree.ParseError as error:
        raise InputError(f"this XML recorder is damaged ({error})", "Record it again", file=path) from None
    header, responses = [], []
    for output in root:
        if output.find(".//TimeOutput") is not None or "Envelope" in output.tag:
            raise InputError("an envelope recorder holds no curve", "Use a Node recorder", file=path)
        node, element = output.get("nodeTag"), output.get("eleTag")
        owner = f"node {node} " if node else f"element {element} " if element else ""
        for item in output.iter("ResponseType"):
            responses.append((item.text or "").strip())
            header.append(owner + responses[-1])
    rows = text_grid("\n" * head.count("\n") + data, path).rows
    for row in rows:
        if len(row.cells) != len(header):
            problem = f"this row has {len(row.cells)} values, but the recorder names {len(header)} columns"
            raise InputError(problem, "Record it again", file=path, key=f"line {row.line}")
    if not rows:
        raise InputError("the recorder has no rows of data", "Define it before the analysis", file=path)
    cells, lines = [row.cells for row in rows], [row.line for row in rows]
    return Recorder(path, tuple(header), cells, lines, (), " ", tuple(responses))
