"""A pushover that ETABS exported as the two sheets "Joint Displacements" and "Story Forces"."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError, listed
from reliability.files.cells import Grid
from reliability.files.tables import DataTable, table_in

SHEETS = ("Joint Displacements", "Story Forces")
_STEP = ("Output Case", "Step Number")
_MOST_CELLS = 5_000_000


@dataclass(frozen=True)
class Storeys(DataTable):
    """A row for each step of each load case, and a column for each joint or storey along x and along y.

    ``kinds`` has (``Ux``, ``Uy``, ``VX`` or ``VY``; storey) for each column. ETABS lists storeys from the top.
    """

    kinds: tuple[tuple[str, str], ...] = ()

    def error(self, problem: str, remedy: str, row: int, column: int | None = None) -> InputError:
        place = "" if column is None else f", {self.label(column)}"
        return InputError(problem, remedy, file=self.path, key=f"step {self.rows[row][1]}{place}")

    def control_joint(self) -> int:
        """The column of the only joint of the highest storey, in the direction in which it moves."""
        joints = self._places("Ux", "Uy")
        top = [place for place in joints if self.kinds[place][1] == self.kinds[joints[0]][1]]
        reaches = [float(np.ptp(self.numbers(place))) for place in top]
        moving = [place for place, reach in zip(top, reaches, strict=True) if reach > max(reaches) / 2]
        # A table that was sorted may begin with any storey.
        others = (np.ptp(self.numbers(place)) for place in joints if all(self.texts(place)))
        if len(moving) != 1 or max(others) > 1.05 * max(reaches):
            raise self._unclear("displacement_column", "the control joint", joints)
        return moving[0]

    def base_shear(self, joint: int) -> int:
        """The column of the lowest storey's shear, in the direction of this joint's column."""
        storeys = self._places(*{"Ux": ["VX"], "Uy": ["VY"]}.get(self.kinds[joint][0], []))
        peaks: Array = np.array([np.abs(self.numbers(place)).max() for place in storeys])
        # Where a basement carries less than the storey above it, the base is the engineer's choice.
        if not storeys or peaks[-1] < 0.98 * peaks.max():
            raise self._unclear("force_column", "the base shear", storeys or self._places("VX", "VY"))
        return storeys[-1]

    def _places(self, *kinds: str) -> list[int]:
        return [place for place, (kind, _) in enumerate(self.kinds) if kind in kinds]

    def _unclear(self, key: str, what: str, places: list[int]) -> InputError:
        remedy = f"Set `{key}` to one of: {listed([self.header[place] for place in places], 20)}"
        return InputError(f"it is not clear which column holds {what}", remedy, file=self.path, key=key)


def joined_sheets(sheets: Mapping[str, Grid], path: str) -> Storeys:
    """The two sheets as one table, matched by load case and step."""
    columns: dict[tuple[str, str, str], dict[tuple[str, str], str]] = {}
    for sheet, kinds, detail in (SHEETS[0], ("Ux", "Uy"), "Label"), (SHEETS[1], ("VX", "VY"), "Location"):
        table = table_in(sheets[sheet], path, columns=("Story", *_STEP))
        if table.find(_STEP[1]) is None:
            remedy = "In ETABS, export the results of the pushover step by step"
            raise InputError(f"the sheet '{sheet}' has no step numbers", remedy, file=path)
        case, step, storey, own = map(table.column, (*_STEP, "Story", detail))
        for kind, place in zip(kinds, map(table.column, kinds), strict=True):
            unit = f" ({table.unit(place)})" if table.unit(place) else ""
            for row, cells in enumerate(table.rows):
                if not cells[step] or cells[own] == "Top":
                    continue
                joint = f" joint {cells[own]}" if detail == "Label" else ""
                values = columns.setdefault((kind, cells[storey], f"{kind} {cells[storey]}{joint}{unit}"), {})
                if values.setdefault((cells[case], cells[step]), cells[place]) != cells[place]:
                    raise table.error(f"the sheet '{sheet}' has this step twice", "Export it again", row)
    steps = list(dict.fromkeys(step for values in columns.values() for step in values))
    if len({kind for kind, _, _ in columns}) < 4 or len(steps) * len(columns) > _MOST_CELLS:
        remedy = "Export the control joint and the storeys for the same load cases, step by step"
        raise InputError("the two sheets do not hold the steps of one pushover", remedy, file=path)
    rows = [[*step, *(values.get(step, "") for values in columns.values())] for step in steps]
    header = (*_STEP, *(heading for _, _, heading in columns))
    owners = (("", ""), ("", ""), *((kind, storey) for kind, storey, _ in columns))
    return Storeys(path, header, rows, list(range(1, len(rows) + 1)), (), "", owners)
