"""What the readers of fragility data share: the intensity's column, and what a table says of it."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence

from reliability.arrays import Array
from reliability.errors import InputError, ReliabilityWarning
from reliability.files.tables import DataTable, is_summary, read_table
from reliability.options import current_analysis
from reliability.seismic.fragility.run_tables import Choice, choose_column, only_column
from reliability.seismic.fragility.sources import remember
from reliability.seismic.intensity_measures import (
    is_intensity_heading,
    measure_in_heading,
    unit_in_heading,
    unit_in_titles,
)

File = str | os.PathLike[str]


class Columns(tuple[Array, ...]):
    """A fit's positional arguments, with the measure and the unit that the intensity's heading names.

    ``title_unit`` is a unit of acceleration that stands above the table, and may be the intensity's.
    ``notes`` say what was taken from which column, and ``warnings`` why a fit may be wrong.
    """

    imt: str | None = None
    unit: str | None = None
    title_unit: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_results(file: File, sheet: str | None, headings: Sequence[str], *chosen: Choice) -> DataTable:
    names = [name for name in chosen if isinstance(name, str)]
    table = read_table(file, columns=(*headings, *names), sheet=sheet)
    for row, cells in enumerate(table.rows):
        if label := next(filter(is_summary, cells), None):
            raise table.error(f"the row '{label}' would count as one more result", "Remove it", row)
    return table


def intensity_column(table: DataTable, chosen: Choice, taken: Sequence[int], key: str = "intensity") -> int:
    if chosen is not None:
        place = choose_column(table, key, chosen, ())
        if place in taken:
            raise InputError("this column holds other data", "Choose another", file=table.path, key=key)
        return place
    free = [place for place in range(table.width) if place not in taken]
    headed = [place for place in free if table.header and is_intensity_heading(table.header[place])]
    # A return period beside the counts must not be read as the intensity.
    return only_column(table, key, headed or ([] if table.header and table.width > 1 else free))


def columns_of(table: DataTable, intensity: int, *others: Array, **places: int | None) -> Columns:
    """The arrays, with what the table says of them. ``places`` are the columns of the others, for the note."""
    table.check_unscaled(intensity)
    levels = table.numbers(intensity)
    if levels.min() <= 0:
        raise table.error("the intensity is not positive", "Remove the row", int(levels.argmin()), intensity)
    columns = Columns((levels, *others))
    heading = table.header[intensity] if table.header else ""
    columns.imt, columns.unit = measure_in_heading(heading), unit_in_heading(heading)
    columns.title_unit = unit_in_titles(table.preamble)
    taken = (
        f"{name.replace('_', ' ')} from column {table.label(place)}"
        for name, place in {"intensities": intensity, **places}.items()
        if place is not None
    )
    columns.notes = (f"From {os.path.basename(table.path)}: {'; '.join(taken)}.",)
    remember(levels, columns.notes, ())
    return columns


def with_arrays(
    model: Columns, arrays: Sequence[Array], notes: Sequence[str], cautions: Sequence[str]
) -> Columns:
    columns = Columns(arrays)
    vars(columns).update(vars(model), notes=tuple(notes), warnings=tuple(cautions))
    remember(columns[0], notes, cautions)
    for text in cautions if current_analysis() is None else ():
        warnings.warn(text, ReliabilityWarning, stacklevel=3)
    return columns
