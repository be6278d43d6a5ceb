"""The one table reader: CSV, TSV, space-separated columns, and .xlsx.

table = read_table(path, columns=("name", "file_x"))
names, steps = table.texts("name"), table.numbers(table.column("dt", "time step"))
curve = read_table(other_path).array()
"""

from __future__ import annotations

import functools
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError, listed, suggest
from reliability.files.cells import SPACES, Grid, Row, text_grid, workbook_grids
from reliability.files.numbers import FULL_WIDTH, DecimalMarks, could_be_thousands, to_number
from reliability.files.text import decode, read_bytes

Column = int | str
"""A column's position, counted from 0, or its heading."""

_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SIMPLE_UNIT = (
    r"([cm]?m|in|ft|s(ec)?|([km]|da)?n|[kmg]?pa|rad(ians)?|deg(rees)?|kgf|tonf?|tf|kips?|lbf?|cyc)[2-4]?"
)
_NO_UNIT = ("text", "unitless", "yes/no")  # as SAP2000 fills its row of units
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%g]|[cm]?m/s\S*|(1/|per )?(y|yrs?|years?)|units?|knm|"
    rf"(1/)?{_SIMPLE_UNIT}([-/.·*]{_SIMPLE_UNIT}){{0,3}}|{'|'.join(_NO_UNIT)}",
    re.IGNORECASE,
)
_SCALED = re.compile(
    r"[x×*] ?10+(?![\d.])(?<![a-z_]x10)|/ ?100+|10 ?(\^|\*\*|[⁻²³⁶])|(?<![\w.])1e[-+]?\d|[(\[]1000+ |thousand"
    r"|^(ln|log|log10)[ _(]",
    re.IGNORECASE,
)
_OTHER_FORMATS = {
    r"<(!doctype html|html|table)": ("a web page", "Download the file itself, or save its table as CSV"),
    r"<(\?xml|\w+ xmlns)": ("an XML file", "Save the table as CSV or .xlsx"),
    r'(\[\s*)?\{\s*"': ("a JSON file", "Save the table as CSV or .xlsx"),
    r"version https://git-lfs": ("a Git LFS pointer", "Download the file that it stands for"),
    r'(File .*\s+)?TABLE: +".*"\s+\w+=': ("a SAP2000 text file (.s2k)", "Export the table to Excel"),
}
_DAMAGED = re.compile(r"(?!1/)[~<>]?[+-]?[.,]?\d[\d.,eEdD+-]* ?\S{0,4}|#[A-Z/0]+[!?]?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d[\deE+-]*)?")
_SUMMARIES = {
    "total", "subtotal", "grandtotal", "sum", "mean", "average", "avg", "geomean", "median", "std", "stdev",
    "stddev", "standarddeviation", "dispersion", "min", "max", "minimum", "maximum", "count",
}  # fmt: skip
_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "null", "none"}


def heading_key(heading: str) -> str:
    """The part of a heading that is compared: its letters and digits, without case or anything in brackets."""
    text = unicodedata.normalize("NFKC", heading).casefold()
    return "".join(filter(str.isalnum, _IN_BRACKETS.sub("", text)))


@dataclass(frozen=True)
class DataTable:
    """A table as text. Every row has ``width`` cells; ``header`` is empty where the file has none.

    ``lines`` are the rows' line numbers, and ``preamble`` the titles and comments above the header.
    """

    path: str
    header: tuple[str, ...]
    rows: list[list[str]]
    lines: list[int]
    preamble: tuple[str, ...]
    separator: str

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def find(self, *names: str) -> int | None:
        """The position of the column headed by the first of these names that the table has, or None."""
        for name in names:
            places = [place for place, text in enumerate(self.header) if text == name or _same(text, name)]
            if len(places) > 1:
                places = [place for place in places if self.header[place] == name] or places
            if len(places) > 1:
                problem = f"{len(places)} columns have the heading '{name}'"
                raise InputError(problem, "Keep one, or rename the others", file=self.path)
            if places:
                return places[0]
        return None

    def column(self, *names: Column) -> int:
        """As ``find``, but a missing column is an error. A position stands for itself."""
        if isinstance(names[0], int):
            if not 0 <= names[0] < self.width:
                problem = f"there is no column {names[0] + 1}: the table has {self.width}"
                raise InputError(problem, "Check the column number and the separator", file=self.path)
            return names[0]
        place = self.find(*map(str, names))
        if place is None:
            found = f"Its headings are: {listed(self.header)}" if self.header else "It has no header row"
            remedy = f"{found}. Give the right column the heading '{names[0]}'"
            raise InputError(f"the table has no column '{names[0]}'", remedy, file=self.path)
        return place

    def unit(self, column: Column) -> str | None:
        """What the heading has in its last brackets, such as ``kN`` in ``shear (kN)``."""
        found = _IN_BRACKETS.findall(self.header[self.column(column)]) if self.header else []
        return found[-1].strip() if found else None

    def label(self, column: int) -> str:
        """A column as notes and messages name it: by its heading, or else by its number from 1."""
        return f"'{self.header[column]}'" if self.header and self.header[column] else str(column + 1)

    def check_unscaled(self, column: int) -> None:
        """Refuse a column whose heading says that it holds multiples or logarithms."""
        if self.header and _SCALED.search(self.header[column]):
            problem = f"the heading {self.label(column)} says that the values are scaled or are logarithms"
            raise InputError(problem, "Give the values themselves", file=self.path)

    def texts(self, column: Column) -> list[str]:
        """The cells of a column."""
        place = self.column(column)
        return [str(row[place]) for row in self.rows]

    def numbers(self, column: Column, *, finite: bool = True) -> Array:
        """A column of numbers. With ``finite=False`` cells may say NaN or inf, but are never empty."""
        place = self.column(column)
        return np.array([self.number(row, place, finite=finite) for row in range(len(self))])

    def array(self, *, finite: bool = True) -> Array:
        """The whole table as numbers, rows by columns."""
        return np.column_stack([self.numbers(place, finite=finite) for place in range(self.width)])

    def is_blank(self, row: int, column: int) -> bool:
        """Whether a cell is empty or says that it has no value."""
        return self.rows[row][column].casefold() in _NO_VALUE

    def number(self, row: int, column: int, *, finite: bool = True) -> float:
        """The number in one cell."""
        text = self.rows[row][column]
        if could_be_thousands(text):
            value = self._marks.resolve(text)
            if value is None:
                whole, decimal = text[:-4] + text[-3:], f"{text}0"
                problem = f"'{text}' could be a decimal number or have a thousands separator"
                raise self.error(problem, f"Write {whole} or {decimal}", row, column)
            return value
        value = to_number(text)
        if value is None or (finite and not math.isfinite(value)):
            problem = f"'{text[:40]}' is not a number" if text else "the cell is empty"
            raise self.error(problem, "Write a plain number there, or remove the row", row, column)
        return value

    def error(self, problem: str, remedy: str, row: int, column: int | None = None) -> InputError:
        """An error that names the file, the line of a row and a column."""
        place = f"{'line' if self.separator else 'row'} {self.lines[row]}"
        if column is not None:
            heading = self.header[column] if self.header else ""
            place += f", column '{heading}'" if heading else f", column {column + 1}"
        return InputError(problem, remedy, file=self.path, key=place)

    @functools.cached_property
    def _marks(self) -> DecimalMarks:
        return DecimalMarks.of((cell for row in self.rows for cell in row), self.separator)


def read_table(
    path: str | os.PathLike[str], *, columns: Iterable[str] = (), sheet: str | None = None
) -> DataTable:
    """Read a table of up to five million cells.

    ``columns`` are headings that the table may have: the row with most of them is the header. Failing
    that, the header is the row of words above the numbers, if there is one. A workbook with several
    sheets that could hold the table needs ``sheet``.
    """
    return table_from(read_bytes(path), path, columns=columns, sheet=sheet)


def table_from(
    content: bytes, path: str | os.PathLike[str], *, columns: Iterable[str] = (), sheet: str | None = None
) -> DataTable:
    """As ``read_table``, for a file that has been read already."""
    names = tuple(columns)
    return table_in(grid_from(content, path, columns=names, sheet=sheet), path, columns=names)


def grid_from(
    content: bytes, path: str | os.PathLike[str], *, columns: Iterable[str] = (), sheet: str | None = None
) -> Grid:
    """The cells of a file, for a reader that looks at their layout before it takes them as a table."""
    if content.startswith(b"PK\x03\x04"):
        return _choose_sheet(workbook_grids(content, path), _keys(columns), sheet, path)
    if sheet is not None:
        raise InputError("this is not an .xlsx workbook, so it has no sheets", "Remove `sheet`", file=path)
    text = decode(content, path)
    for start, (kind, remedy) in _OTHER_FORMATS.items():
        if re.match(start, text[:2000].lstrip(), re.IGNORECASE):
            raise InputError(f"this is {kind}, which is not read as a table", remedy, file=path)
    return text_grid(text, path)


def table_in(grid: Grid, path: str | os.PathLike[str], *, columns: Iterable[str] = ()) -> DataTable:
    """The table that these cells hold."""
    return _table(grid, _keys(columns), os.fspath(path))


def is_summary(label: str) -> bool:
    """Whether a label, such as ``Total`` or ``Mean``, marks a statistic of the data beside it."""
    return heading_key(label) in _SUMMARIES


def _keys(names: Iterable[str]) -> set[str]:
    return {heading_key(name) for name in names} - {""}


def _same(heading: str, name: str) -> bool:
    return heading_key(heading) == heading_key(name) != ""


def _choose_sheet(
    grids: dict[str, Grid], wanted: set[str], sheet: str | None, path: str | os.PathLike[str]
) -> Grid:
    if sheet is not None:
        for name, grid in grids.items():
            if name.strip().casefold() == sheet.strip().casefold():
                return grid
        raise InputError(f"there is no sheet '{sheet}' with data", suggest(sheet, grids), file=path)
    names = (
        [name for name, grid in grids.items() if _named_header(grid.rows, wanted) is not None]
        or [name for name, grid in grids.items() if sum(map(_has_number, grid.rows[:100])) > 1]
        or list(grids)
    )
    if len(names) > 1:
        problem = f"several sheets could hold the table: {listed(names)}"
        raise InputError(problem, "Name one with `sheet`, or save it in a file of its own", file=path)
    return grids[names[0]] if names else Grid([], "")


def _table(grid: Grid, wanted: set[str], path: str) -> DataTable:
    head = _named_header(grid.rows, wanted)
    start = _first_data(grid.rows) if head is None else head + 1
    above = grid.rows[:start]
    body = [row for row in grid.rows[start:] if not row.is_comment]
    if len(body) > 1 and _is_units(body[0]) and above:
        above.append(body.pop(0))
    if not body:
        raise InputError("the table has no rows of data", "Check that this is the right file", file=path)
    top = above
    header, above = _header(above, body, grid.separator, path, named=head is not None)
    headed = {row.line for row in top} - {row.line for row in above}
    for row in above if header else ():
        if row.line + 1 in headed and _is_like(row, body[0]):
            problem = "a row of data stands above the headings, as after sorting"
            raise InputError(problem, "Move the headings to the top", file=path, key=f"line {row.line}")
    preamble = tuple((grid.separator or " ").join(row.cells) for row in above)
    cells = [row.cells for row in body]
    if grid.separator == "," and len(header) < 2:
        header, cells = _one_column_or_two(header, cells, above, path)
    filled = (len(row) - row.count("") for row in [header or cells[0], *cells])
    if grid.separator == "\t" and len(set(filled)) == 1:
        # Several tabs in a row only line the columns up.
        header, cells = list(filter(None, header)), [list(filter(None, row)) for row in cells]
    width = len(header) or Counter(map(len, cells)).most_common(1)[0][0]
    for row, found in zip(body, cells, strict=True):
        if len(found) > width or (grid.separator == SPACES and len(found) < width):
            raise InputError(
                f"this row has {len(found)} cells where the table has {width} columns",
                "Give each column a heading and each row a value for it, and check the decimal marks",
                file=path,
                key=f"line {row.line}",
            )
        found += [""] * (width - len(found))
    used = [place for place in range(width) if (header and header[place]) or any(r[place] for r in cells)]
    if len(used) < width:
        header, cells = header and [header[i] for i in used], [[row[i] for i in used] for row in cells]
    return DataTable(path, tuple(header), cells, [row.line for row in body], preamble, grid.separator)


def _named_header(rows: Sequence[Row], wanted: set[str]) -> int | None:
    """The row with most of the wanted headings. A line such as ``name: frame A`` is not one."""
    best, most = None, 0
    for place, row in enumerate(rows[:200] if wanted else ()):
        hits = len(wanted.intersection(map(heading_key, row.cells)))
        below = rows[place + 1].cells if place + 1 < len(rows) else row.cells
        alone = hits == 1 and (_has_number(row) or row.is_comment or len(row.cells) == 1 < len(below))
        if hits > most and not alone and not any(cell.endswith(":") for cell in row.cells):
            best, most = place, hits
    return best


def _first_data(rows: Sequence[Row]) -> int:
    """Where the data begin in a table with unknown headings. No row of numbers is ever skipped."""
    plain = [(place, row) for place, row in enumerate(rows[:500]) if not row.is_comment]
    if not plain:
        return len(rows)
    width = Counter(len(row.cells) for _, row in reversed(plain)).most_common(1)[0][0]
    numeric = next((place for place, row in plain if _all_numbers(row)), None)
    if numeric is None:
        words = [place for place, row in plain if len(row.cells) >= width and not _has_number(row)]
        return words[0] + 1 if words else plain[0][0]
    start = numeric
    for place, row in reversed([item for item in plain if item[0] < numeric]):
        # A damaged first row must be reported, not taken for a header.
        like_data = len(row.cells) == width and any(map(_DAMAGED.fullmatch, row.cells))
        if not like_data or row.cells[0].endswith(":"):
            break
        start = place
    return start


def _header(
    above: list[Row], body: list[Row], separator: str, path: str, *, named: bool
) -> tuple[list[str], list[Row]]:
    """The headings, joined with a row of units beneath them, and the rows that are left above."""
    above = list(above)
    units = above.pop().cells if len(above) > 1 and _is_units(above[-1]) else []
    if not above:
        return [], above
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    fitting = [row for row in above if not row.is_comment and len(row.cells) >= width]
    row = above[-1] if named or not fitting or len(above[-1].cells) == width else fitting[-1]
    header = [cell.translate(FULL_WIDTH) for cell in row.cells]
    if row.is_comment and (separator == SPACES or header[0] != "#"):
        header[0] = header[0].lstrip("#%/ ")
        header = header if header[0] else header[1:]
    if separator == SPACES and width == 1:
        header = [" ".join(header)]
    if not named and len(header) != width and (separator == SPACES or row.is_comment or len(header) == 1):
        return [], above + ([Row(0, units)] if units else [])
    if separator == SPACES and 0 < len(units) < len(header):
        problem = f"there are {len(units)} units for {len(header)} columns, and spaces do not show which they belong to"
        raise InputError(problem, "Write - under each heading that has no unit", file=path)
    for place, unit in enumerate(units[: len(header)]):
        if unit.strip("()[]- ") and unit.casefold() not in _NO_UNIT:
            header[place] += f" ({unit.strip('()[]')})"
    return header, [other for other in above if other is not row]


def _one_column_or_two(
    header: list[str], cells: list[list[str]], above: list[Row], path: str
) -> tuple[list[str], list[list[str]]]:
    """Lines such as ``1,25`` are one number with a decimal comma, or two whole ones."""
    joined = [",".join(row) for row in cells]
    if all(len(row) == 1 for row in cells) or not all(map(_DECIMAL_COMMA.fullmatch, joined)):
        return header, cells
    if any(len(row) == 1 or re.match(r"0\d", row[1]) for row in cells):
        return header or (above.pop().cells[:1] if above else []), [[text] for text in joined]
    problem = f"'{joined[-1]}' could be two numbers or one with a decimal comma"
    raise InputError(problem, "Add a heading for each of two columns, or use decimal points", file=path)


def _is_like(row: Row, data: Row) -> bool:
    """Whether a row has numbers where a row of data has them. ``Period,0.5`` is a title all the same."""
    numbers, others = ([to_number(cell) is not None for cell in item.cells] for item in (row, data))
    if row.is_comment or numbers != others or not any(numbers) or row.cells[0].endswith((":", "=")):
        return False
    return len(numbers) > 2 or all(re.search(r"\d", item.cells[0]) for item in (row, data))


def _has_number(row: Row) -> bool:
    return any(to_number(cell) is not None for cell in row.cells)


def _all_numbers(row: Row) -> bool:
    return all(to_number(cell) is not None for cell in row.cells if cell)


def _is_units(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    if "Unitless" in filled and not _has_number(row):
        return not row.is_comment
    return not row.is_comment and all(map(_UNIT.fullmatch, filled))
