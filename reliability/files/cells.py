"""The cells of a delimited text or of a workbook, as text."""

from __future__ import annotations

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from reliability.errors import InputError
from reliability.files.numbers import StoredNumber, to_number
from reliability.files.text import MAX_BYTES

MAX_CELLS = 5_000_000
SPACES = " "

# A spreadsheet's error value (#N/A) and a serial number (#12) are data, not comments.
_COMMENT = re.compile(r"#(?!N/[AV]|[A-Z/0]+[!?]|[0-9]+$)|%|//")
_ROW_NUMBER = re.compile(rb"""<(?:\w{1,9}:)?row\b[^<>]{0,300}?\sr\s*=\s*["']([^"'<>]*)""")
_LAST_ROW = 2**20  # of a sheet
_END = "\0"


class Row(NamedTuple):
    """One row with its line number. Cells are trimmed, and the empty ones at its end are dropped."""

    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(next(filter(None, self.cells))))


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank. A sheet of a workbook has no ``separator``."""

    rows: list[Row]
    separator: str


def text_grid(text: str, path: str | os.PathLike[str]) -> Grid:
    """Cells separated by tabs, semicolons, commas or spaces, whichever the text uses."""
    declared = re.match(r'\s*"?sep=(.)"?[ ,;]*$', text[:40].split("\n")[0], re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    if separator == SPACES:
        lines = enumerate(map(_words, text.split("\n")), 1)
        return Grid(_rows(lines, path), separator)
    return Grid(_rows(_delimited(text, separator, path), path), separator)


def workbook_grids(content: bytes, path: str | os.PathLike[str]) -> dict[str, Grid]:
    """The visible sheets of an .xlsx file that hold anything, by name."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(item.file_size for item in archive.infolist()) > MAX_BYTES:
            raise _too_large(path)
        if "content.xml" in archive.namelist():
            raise InputError("this is an OpenDocument file", "Save the table as .xlsx or CSV", file=path)
        for name in archive.namelist():
            if "worksheets/" in name:
                _check_row_numbers(archive.read(name))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs state a wrong extent
                    cells = ([_cell_text(cell) for cell in row] for row in sheet.iter_rows())
                    sheets[sheet.title] = Grid(_rows(enumerate(cells, 1), path), "")
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip and XML parsers do
        problem = f"this is a zip archive but not a readable .xlsx workbook ({error})"
        raise InputError(problem, "Save the table as .xlsx or CSV", file=path) from None
    return {name: grid for name, grid in sheets.items() if grid.rows}


def _check_row_numbers(sheet: bytes) -> None:
    """openpyxl drops rows that are out of order, and counts up to any row number, however large."""
    numbers = [float(text) for text in _ROW_NUMBER.findall(sheet)]
    if not all(before < number <= _LAST_ROW for before, number in zip([0, *numbers], numbers, strict=False)):
        raise ValueError("its rows are out of order")


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
        return StoredNumber(f"{value * 100:.15g}%" if percent else repr(value))
    return "" if value is None else str(value)


def _separator(text: str) -> str:
    lines = [line.strip() for line in text[-500_000:].split("\n")]
    lines = [line for line in lines if line.strip('\t;," ') and not _COMMENT.match(line.lstrip('"'))]
    # Titles stand at the top and may hold any mark, so the lower half of the file decides.
    lines = lines[-min(100, max(2, len(lines) // 2)) :]
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]

    def most(flags: Iterable[bool]) -> bool:
        return 2 * sum(flags) > len(lines)

    for mark in "\t;":
        if most(mark in line for line in bare):
            return mark
    if most(" " in line and None not in map(to_number, line.split()) and ", " not in line for line in bare):
        return SPACES
    for mark in ",\t;":
        if 2 * sum(mark in line for line in bare) >= max(len(lines), 1):
            return mark
    return "," if any("," in line for line in bare) else SPACES


def _words(line: str) -> list[str]:
    if '"' in line or "(" in line or "[" in line:
        words = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^()\[\]]*[)\]])?', line)
        return [word.strip('"') for word in words]
    return line.split()


def _delimited(text: str, separator: str, path: str | os.PathLike[str]) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass
    problem = "a quotation mark is never closed, or a cell is far too long"
    raise InputError(problem, "Correct that line", file=path, key=f"line {line}")


def _rows(lines: Iterable[tuple[int, list[str]]], path: str | os.PathLike[str]) -> list[Row]:
    rows, count = [], 0
    for line, raw in lines:
        count += len(raw)
        if count > MAX_CELLS:
            raise _too_large(path)
        cells = [cell if isinstance(cell, StoredNumber) else cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        is_rule = all(len(cell) > 2 and not cell.strip("-=_`") for cell in cells if cell)
        if not is_rule:
            rows.append(Row(line, cells))
    return rows


def _too_large(path: str | os.PathLike[str]) -> InputError:
    problem = f"the table holds more than {MAX_CELLS:,} cells or {MAX_BYTES // 2**20} MB"
    return InputError(problem, "Keep only the part you need", file=path)
