"""From the entries of a building file to its frame."""

from __future__ import annotations

import itertools
import math
import string
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reliability.errors import InputError, listed, located, suggest
from reliability.structures.building import schema
from reliability.structures.building.frame import (
    NEAR,
    SHORTEST_PIECE,
    WALL_ASPECT,
    Beam,
    Column,
    Frame,
    Joint,
    Panel,
    by_level,
    nearest_plane,
)
from reliability.structures.building.schema import Description
from reliability.structures.building.slabs import (
    Plan,
    Slab,
    can_be_opening,
    inside,
    is_simple,
    tributary_width,
)

Bay = tuple[Plan, Plan, Plan, Plan]
MOST_MEMBERS = 3000
SHORTEST_MEMBER = 0.3  # m


def assemble(description: Description) -> Frame:
    """The grid's members, then each entry in order: one on an existing member changes that member."""
    return _Assembly(description).frame


class _Assembly:
    def __init__(self, description: Description) -> None:
        self.description, self.count = description, len(description.storeys)
        self.lines: dict[str, Plan] = {}
        self.columns: dict[int, dict[str, Column]] = {level: {} for level in range(1, self.count + 1)}
        self.beams: dict[tuple[int, frozenset[Plan]], Beam] = {}
        self.panels: dict[tuple[int, frozenset[str]], Panel] = {}
        self.elevations = [0.0, *itertools.accumulate(description.storeys)]
        self.feet: dict[Plan, float] = {}
        self.free_heights: dict[str, tuple[int, schema.FreeHeight]] = {}
        self.notches: set[tuple[int, Bay]] = set()  # bays that may be floored or be the notch of a U
        self.unclear: set[tuple[int, Plan]] = set()  # crossings that may be under a floor or in a courtyard
        if description.grid:
            with located("grid"):
                self.grid_columns(description.grid)
        for number, column in enumerate(description.columns, 1):
            with located(f"columns[{number}]"):
                self.add_columns(column, number)
        self.found_columns()
        self.check_columns()
        self.find_walls()
        if description.grid:
            with located("grid"):
                self.grid_beams(description.grid)
        for number, beam in enumerate(description.beams, 1):
            with located(f"beams[{number}]"):
                self.add_beams(beam)
        for number, infill in enumerate(description.infills, 1):
            with located(f"infills[{number}]"):
                self.add_panels(infill)
        self.frame = Frame(
            self.elevations,
            [column for storey in self.columns.values() for column in storey.values()],
            sorted(self.beams.values(), key=lambda beam: beam.storey),
            sorted(self.panels.values(), key=lambda panel: panel.storey),
            self.feet,
        )
        _check_size(len(self.frame.members))
        self.join_to_beams()
        self.check_shear_spans()
        self.check_connections()
        self.add_floors()
        self.find_short_columns()
        if description.joints.springs:
            self.check_springs()

    def check_shear_spans(self) -> None:
        bent = self.frame.walls
        for column in self.frame.columns:
            if column.wall_span and column not in bent:
                problem = f"column {column.name} is not a wall that bends in its own plane, so it takes no shear_span"
                raise InputError(problem, "Give a short column its free_height", key="columns")

    def check_connections(self) -> None:
        if names := [beam.name for beam in self.frame.beams if beam.in_wall]:
            self.frame.warnings["touching"] = (
                f"A member touches a wall or stands on it, so {listed(names, 4)} cannot end at the wall's edge, and "
                "the two act only through that beam. Count a column that touches a wall in the wall's section."
            )
        missed = [
            f"{beam.name} through {column.name}"
            for beam in self.frame.beams
            for column in self.columns[beam.storey].values()
            if column.joints[1] not in beam.joints and _crosses(beam, column.at, self.sizes(column))
        ]
        if missed:
            self.frame.warnings["unjoined"] = (
                f"Beams pass through a column or wall off its axis, and are not joined to it: {listed(missed, 4)}. "
                "Omit such a beam, and give one from each side to a point within that section."
            )

    def check_springs(self) -> None:
        joints = [joint for joint in self.frame.joints if not joint.confined]
        if not joints:
            problem = "no joint is left to have a spring"
            raise InputError(problem, "Confined joints have none; leave this key out", key="joints.springs")
        names = {beam.sections[end] for joint in joints for beams in joint.beams for beam, end in beams}
        if ribbed := sorted(name for name in names if not self.description.sections[name].smooth):
            self.frame.warnings["springs"] = (
                f"The joints' springs are those of smooth hooked bars, but section {listed(ribbed, 4)} has ribbed ones."
            )

    def find_short_columns(self) -> None:
        for column in self.frame.columns:
            if column.name in self.free_heights:
                number, given = self.free_heights[column.name]
                with located(f"columns[{number}].free_height"):
                    self.shorten(column, given)
        for panel in self.frame.panels:
            if panel.entry.height is not None:
                with located(f"infills[{self.description.infills.index(panel.entry) + 1}].height"):
                    self.lower(panel, panel.entry.height)

    def add_floors(self) -> None:
        if self.description.grid:
            with located("grid"):
                self.grid_floors(self.description.grid)
        for number, slab in enumerate(self.description.slabs, 1):
            with located(f"slabs[{number}]"):
                self.add_slabs(slab)
        if names := [f"{self.support(at, level)[0]}.{level}" for level, at in sorted(self.unclear)]:
            self.frame.warnings["courtyard"] = (
                f"The grid has no column or beam at {listed(names, 4)}, but the floor there is kept. Give its "
                "outline under [[slabs]], with its load, or with load = 0 for a courtyard."
            )
        if bays := [
            f"{self.place(b[0])[0]}-{self.place(b[2])[0]}.{level}" for level, b in sorted(self.notches)
        ]:
            self.frame.notes.append(
                f"Bay {listed(bays, 4)} keeps its floor, though no beam closes it. If it is the notch of a "
                "U-shaped plan, give it load = 0 under [[slabs]]."
            )

    def grid_columns(self, grid: schema.Grid) -> None:
        for key, lines in (("x", grid.x), ("y", grid.y)):
            if any(after - before < NEAR for before, after in itertools.pairwise(lines)):
                raise InputError("the lines do not increase", "Give their positions, not the bays", key=key)
        _known(grid.column, self.description.sections, "a section", "column")
        for (row, y), (letter, x) in itertools.product(
            enumerate(grid.y, 1), zip(string.ascii_uppercase, grid.x, strict=False)
        ):
            line = f"{letter}{row}" if len(grid.y) > 1 else letter
            self.lines[line] = (x, y)
            for storey, columns in self.columns.items():
                columns[line] = self.new_column(line, storey, grid.column)

    def new_column(self, line: str, storey: int, section: str) -> Column:
        height, confined = self.description.storeys[storey - 1], self.description.joints.confined
        return Column(line, storey, self.lines[line], section, height, confined_joint=confined)

    def add_columns(self, entry: schema.ColumnEntry, number: int) -> None:
        storeys = self.levels(entry.storeys, "storeys")
        if entry.section is not None:
            _known(entry.section, self.description.sections, "a section", "section")
        for line in entry.name:
            if entry.at is not None:
                self.place_line(line, _plan(entry.at))
            elif line not in self.lines:
                remedy = f"Give its position in `at`. {suggest(line, self.lines) if self.lines else ''}"
                raise InputError(f"there is no column '{line}' yet", remedy.strip(), key="name")
            if entry.foot is not None:
                self.feet[self.lines[line]] = entry.foot
            loads, spans = (
                _each(entry.load, len(storeys)),
                _each(entry.shear_span, len(storeys), "shear_span"),
            )
            for storey, load, span in zip(storeys, loads, spans, strict=True):
                columns = self.columns[storey]
                if entry.omit:
                    columns.pop(line, None)
                    continue
                if line not in columns:
                    section = _section_of_new(entry.section, f"column {line}.{storey}")
                    columns[line] = self.new_column(line, storey, section)
                changes = {"depth_along": entry.depth_along, "exposed": entry.exposed}
                _change(
                    columns[line],
                    section=entry.section,
                    load=load,
                    wall_span=span,
                    confined_joint=entry.confined_joint,
                    **changes,
                )
                if (given := entry.free_height) is not None:
                    _, before = self.free_heights.get(name := columns[line].name, (0, given))
                    merged = before.model_copy(update=given.model_dump(exclude_none=not given.both))
                    self.free_heights[name] = number, merged

    def found_columns(self) -> None:
        """Drop the storeys of a column that lie below its foot, and start the next one there."""
        for line, at in self.lines.items():
            if (foot := self.feet.get(at)) is None:
                continue
            storey = next((level for level in self.columns if self.elevations[level] > foot + NEAR), None)
            if storey is None or line not in self.columns[storey]:
                problem = f"column {line} has no storey at its foot, at {foot:g} m"
                raise InputError(problem, "Give the foot's elevation above the base", key="columns")
            column = self.columns[storey][line]
            column.length, column.founded = self.elevations[storey] - foot, storey > 1
            if column.length < SHORTEST_MEMBER:
                problem = f"column {column.name} is only {column.length:.2g} m long"
                raise InputError(problem, "Lower its foot, or raise it to the floor", key="columns")
            for level in range(1, storey):
                self.columns[level].pop(line, None)

    def find_walls(self) -> None:
        for storey, columns in reversed(self.columns.items()):
            for line, column in columns.items():
                sizes = self.sizes(column)
                if max(sizes) > WALL_ASPECT * min(sizes):
                    column.wall_plane, column.wall_length = sizes.index(max(sizes)), max(sizes)
                    above = self.columns.get(storey + 1, {}).get(line)
                    continued = above.wall_height if above and above.wall_plane == column.wall_plane else 0.0
                    column.wall_height = column.length + continued

    def sizes(self, column: Column) -> tuple[float, ...]:
        """Along x and y, in m."""
        section = self.description.sections[column.section]
        return (section.depth / 1e3, section.width / 1e3)[:: 1 if column.depth_along == "x" else -1]

    def soffit(self, beam: Beam | None) -> float:
        """How far a beam reaches below its axis, in m."""
        return self.description.sections[beam.section].depth / 2e3 if beam else 0.0

    def shorten(self, column: Column, given: schema.FreeHeight) -> None:
        """The free part lies right under the beams, and what is below it moves with the floor it stands on."""
        heights = [given.x or given.both, given.y or (None if self.frame.plane else given.both)]
        for plane, height in enumerate(heights):
            if height is None:
                continue
            if plane == column.wall_plane or (plane and self.frame.plane):
                problem = f"{column.name} cannot be a short column along {'xy'[plane]}"
                raise InputError(problem, f"Write {{ {'yx'[plane]} = {height:g} }}, or leave it out")
            if height > column.length:
                raise InputError(f"column {column.name} is only {column.length:g} m long", "Give less")
            beams = [b for b in self.frame.beams if b.plane == plane and column.joints[1] in b.joints]
            high = max(column.length - max(map(self.soffit, beams), default=0.0), height)
            column.restrain(plane, high - height, high)
            if low := column.station(high - height):
                column.held[plane] = low

    def lower(self, panel: Panel, height: float) -> None:
        """A panel of part height holds its columns up to its sill, and leaves them free up to the beam."""
        soffit, plane = self.soffit(panel.beam), nearest_plane(*(column.at for column in panel.columns))
        gap = panel.height - 2 * soffit - height
        if gap < 2 * SHORTEST_PIECE:
            problem = f"{panel.name} has a clear height of {height + gap:.3g} m, so it leaves no gap"
            raise InputError(problem, "Leave out the height of a panel that reaches its beam")
        panel.sills = tuple(column.length - soffit - gap for column in panel.columns)
        if min(panel.sills) < SHORTEST_PIECE:
            raise InputError(f"{panel.name} ends below the foot of a column", "Check both")
        if panel.entry.in_model:
            panel.sills = tuple(c.station(sill) for c, sill in zip(panel.columns, panel.sills, strict=True))
            for column, sill in zip(panel.columns, panel.sills, strict=True):
                if plane != column.wall_plane:
                    column.restrain(plane, sill, column.length - soffit)

    def place_line(self, line: str, at: Plan) -> None:
        for other, place in self.lines.items():
            if other == line and math.dist(at, place) >= NEAR:
                raise InputError(f"column {line} is at {place} already", "Use another name", key="at")
            if other != line and math.dist(at, place) < NEAR:
                raise InputError(f"column {line} stands where {other} does", f"Name it {other}", key="at")
        self.lines.setdefault(line, at)

    def check_columns(self) -> None:
        _check_size(sum(map(len, self.columns.values())))
        for storey, columns in self.columns.items():
            if not columns:
                raise InputError(f"storey {storey} has no columns", "Add a [grid], or [[columns]]")
            for column in columns.values():
                section = self.description.sections[column.section]
                if section.slab or sorted(section.top) != sorted(section.bottom):
                    problem = f"column {column.name} has a slab, or unequal bars on opposite faces"
                    raise InputError(problem, "Give it a symmetric section", key=f"sections.{column.section}")

    def grid_beams(self, grid: schema.Grid) -> None:
        _known(grid.beam, self.description.sections, "a section", "beam")
        line_loads = by_level(grid.beam_load, self.count, "beam_load")
        for (start, end), level in itertools.product(_grid_edges(grid), self.columns):
            for key, beam in self.spans(start, end, level):
                beam.section, beam.load = grid.beam, line_loads[level - 1]
                self.beams[key] = beam

    def grid_floors(self, grid: schema.Grid) -> None:
        """Load the bays that have a floor, and the beams round them."""
        loads, edges = by_level(grid.floor_load, self.count, "floor_load"), _grid_edges(grid)
        if min(len(grid.x), len(grid.y)) == 1 and any(loads):
            raise InputError("a single line of columns has no floor area", "Use beam_load", key="floor_load")
        for level, load in enumerate(loads, 1):
            if not load:
                continue
            bays = self.floored_bays(edges, level)
            if any(column.wall_length for column in self.columns[level].values()):
                self.frame.irregular.add(level)
            self.frame.slabs[level] = [Slab(bay, load, grid.span) for bay in bays]
            for (start, end), beside in edges.items():
                length, axis = math.dist(start, end), "xy"[nearest_plane(start, end)]
                areas = [(x2 - x1) * (y2 - y1) for (x1, y1), _, (x2, y2), _ in beside & bays.keys()]
                width = sum(tributary_width(length, area / length, axis, grid.span) for area in areas)
                for key, span in self.spans(start, end, level) if width else ():
                    ends = [c for c in self.columns[level].values() if c.joints[1] in span.joints]
                    if key in self.beams:
                        self.beams[key].floor_load = width * load
                    elif ends:
                        for column in ends:
                            column.floor_load += width * load * span.length / len(ends)
                    else:
                        self.frame.irregular.add(level)

    def floored_bays(self, edges: dict[tuple[Plan, Plan], set[Bay]], level: int) -> dict[Bay, None]:
        """All bays but those that have a corner without members and that no beams part from the outside."""
        beams = [beam for beam in self.beams.values() if beam.storey == level]
        held = {column.at for column in self.columns[level].values()} | {p for b in beams for p in b.points}
        bays = dict.fromkeys(sorted(set().union(*edges.values())))
        bare = {
            corner
            for corner in {corner for bay in bays for corner in bay} - held
            if self.support(corner, level)[1] not in held
            and not any(_between(beam.points[0], beam.points[-1], [corner]) for beam in beams)
        }
        gaps = [
            beside
            for (start, end), beside in edges.items()
            if (spans := self.spans(start, end, level)) and not any(key in self.beams for key, _ in spans)
        ]
        outside = {bay for beside in gaps if len(beside) == 1 for bay in beside}
        closed = [
            bay for bay in outside if bare.isdisjoint(bay) and sum(bay in beside for beside in gaps) == 1
        ]
        # A notch has floors on both sides of its open edge, so it touches the outside nowhere else.
        self.notches |= {
            (level, bay) for bay in closed if sum(beside == {bay} for beside in edges.values()) == 1
        }
        while reached := {bay for beside in gaps if beside & outside for bay in beside} - outside:
            outside |= reached
        kept = {bay: None for bay in bays if bay not in outside or bare.isdisjoint(bay)}
        self.unclear |= {(level, corner) for bay in kept for corner in bare.intersection(bay)}
        return kept

    def add_slabs(self, entry: schema.SlabEntry) -> None:
        if self.frame.plane:
            raise InputError("a plane frame has no floor area", "Give the beams' load in kN/m")
        if not is_simple(entry.outline):
            problem = "the outline crosses itself or has no area"
            raise InputError(problem, "List its corners in order round the slab", key="outline")
        levels, grid = self.levels(entry.floors, "floors"), self.description.grid
        span = entry.span or (grid.span if grid else "both")
        for level, load in zip(levels, by_level(entry.load, len(levels), "load"), strict=True):
            earlier = self.frame.slabs.setdefault(level, [])
            if not load and not can_be_opening(entry.outline, earlier):
                problem = f"the opening lies outside the slabs of floor {level}, or reaches far beyond them"
                remedy = "Give its outline in m from the columns' origin, after the slab that it is cut from"
                raise InputError(problem, remedy, key="outline")
            earlier.append(Slab(entry.outline, load, span))
            self.frame.irregular.add(level)
            self.unclear -= {
                (at, corner)
                for at, corner in self.unclear
                if at == level and inside(entry.outline, np.array([corner]))[0]
            }
            self.notches -= {
                (at, bay)
                for at, bay in self.notches
                if at == level and inside(entry.outline, np.mean([bay], axis=1))[0]
            }

    def add_beams(self, entry: schema.BeamEntry) -> None:
        start, end = self.point(entry.start, "from"), self.point(entry.end, "to")
        names = (entry.section or [])[:: 1 if start <= end else -1]
        for name in names:
            _known(name, self.description.sections, "a section", "section")
        if (
            len({(table.width, table.depth) for table in map(self.description.sections.__getitem__, names)})
            > 1
        ):
            problem = "the two sections differ in size"
            raise InputError(problem, "Give both ends the same width and depth", key="section")
        first, last = (names[0], names[-1]) if names else (None, None)
        levels = self.levels(entry.floors, "floors")
        for level, load in zip(levels, _each(entry.load, len(levels)), strict=True):
            for key, beam in self.spans(start, end, level):
                if entry.omit:
                    self.omit_beams(key, beam)
                    continue
                if key not in self.beams:
                    beam.section = _section_of_new(first, f"beam {beam.name}")
                    self.beams[key] = beam
                _change(self.beams[key], section=first, end_section=last, load=load, exposed=entry.exposed)
            _check_size(len(self.beams))

    def omit_beams(self, key: tuple[int, frozenset[Plan]], span: Beam) -> None:
        """The span itself, or else all that lie within it, where columns on its way have been omitted."""
        within = (
            [key]
            if key in self.beams
            else [
                other
                for other, beam in self.beams.items()
                if beam.storey == span.storey
                and all(
                    p in span.points or _between(span.points[0], span.points[-1], [p]) for p in beam.points
                )
            ]
        )
        if not within:
            raise InputError(f"there is no beam {span.name} to omit", "Check its ends and floors")
        for other in within:
            del self.beams[other]

    def spans(self, start: Plan, end: Plan, level: int) -> list[tuple[tuple[int, frozenset[Plan]], Beam]]:
        """The beams from one point to another, one between each two columns on the way."""
        start, end = sorted((start, end))  # a plane model's beams must run along +x to have their top up
        stops = [start, *_between(start, end, [column.at for column in self.columns[level].values()]), end]
        plane, spans = nearest_plane(start, end), []
        walls = {c.at: c for c in self.columns[level].values() if c.wall_plane is not None}
        upper = [c.at for c in self.columns.get(level + 1, {}).values() if not c.founded] if walls else []
        for stop in itertools.pairwise(stops):
            points, (names, axes) = (
                list(stop),
                map(list, zip(*(self.support(p, level) for p in stop), strict=True)),
            )
            if math.dist(*axes) < NEAR:
                if axes[0] in walls and math.dist(start, end) >= NEAR:
                    if (host := walls[axes[0]]).wall_plane == plane:
                        for offset in (point[plane] - host.at[plane] for point in stop):
                            host.reach[offset > 0] = max(host.reach.get(offset > 0, 0.0), abs(offset))
                    continue
                raise InputError(
                    f"beam {names[0]}-{names[1]}.{level} has no length", "Give two different ends"
                )
            joints = [Joint(level, at) for at in axes]
            for side, wall in enumerate(map(walls.get, axes)):
                if wall and wall.wall_plane != plane:
                    # Several beams may end across one wall, so each is known by its own point.
                    if abs(stop[side][1 - plane] - wall.at[1 - plane]) >= NEAR:
                        names[side], axes[side] = self.place(stop[side])
                elif wall and abs(start[1 - plane] - end[1 - plane]) < NEAR:
                    edge, (x, y) = wall.edges[1 - side][plane], stop[side]
                    points[side] = (x, edge) if plane else (edge, y)
            name = f"{names[0]}-{names[1]}.{level}"
            in_wall = points != list(stop) and (
                points[1][plane] - points[0][plane] < SHORTEST_MEMBER
                or not set(_between(*stop, upper)) <= set(_between(points[0], points[1], upper))
            )
            beam = Beam(name, level, list(stop) if in_wall else points, joints, "", in_wall=in_wall)
            spans.append(((level, frozenset(axes)), beam))
        return spans

    def support(self, point: Plan, level: int) -> tuple[str, Plan]:
        """The name and axis of the column whose section holds this point, or else the point itself."""
        for column in self.columns[level].values():
            reach = zip(point, column.at, self.sizes(column), strict=True)
            if all(abs(a - b) <= size / 2 + 1e-9 for a, b, size in reach):
                return column.line, column.at
        return self.place(point)

    def place(self, point: Plan) -> tuple[str, Plan]:
        for line, at in self.lines.items():
            if math.dist(at, point) < NEAR:
                return line, at
        at = (round(point[0], 3) + 0.0, round(point[1], 3) + 0.0)
        return f"({at[0]:g},{at[1]:g})", at

    def add_panels(self, entry: schema.InfillEntry) -> None:
        _known(entry.masonry, self.description.masonry, "a masonry", "masonry")
        start, end = (
            self.point(schema.Place(column=line), key)
            for line, key in ((entry.start, "from"), (entry.end, "to"))
        )
        if entry.start == entry.end:
            raise InputError("the infill has no length", "Name two different columns")
        for storey in self.levels(entry.storeys, "storeys"):
            by_place = {column.at: column for column in self.columns[storey].values()}
            for line, at in ((entry.start, start), (entry.end, end)):
                if at not in by_place:
                    raise InputError(f"there is no column {line}.{storey}", "List the infill's storeys")
            stops = [by_place[at] for at in (start, *_between(start, end, list(by_place)), end)]
            for first, last in itertools.pairwise(stops):
                beam = self.beams.get((storey, frozenset((first.at, last.at))))
                panel = Panel(f"infill {first.line}-{last.line}.{storey}", storey, (first, last), beam, entry)
                self.panels[storey, frozenset((first.line, last.line))] = panel

    def join_to_beams(self) -> None:
        """Give a beam a joint wherever another beam or a column ends on it, and refuse unsupported ends."""
        for level, columns in self.columns.items():
            beams = [beam for beam in self.frame.beams if beam.storey == level]
            held = {column.at for column in columns.values()}
            loose = {j.at: f"beam {beam.name}" for beam in beams for j in beam.joints if j.at not in held}
            for at, name in loose.items():
                if self.feet.get(at, 0.0) + NEAR >= self.elevations[level]:
                    remedy = "Omit the beam, or lower the column's foot so that it carries the beam"
                    raise InputError(f"{name} ends at {at}, at or below the foot of the column there", remedy)
            upper = [column for column in self.columns.get(level + 1, {}).values() if not column.founded]
            loose |= {column.at: f"column {column.name}" for column in upper if column.at not in held}
            for beam in beams:
                inner = _between(beam.points[0], beam.points[-1], list(loose))
                beam.points[1:1], beam.joints[1:1] = inner, [Joint(level, at) for at in inner]
            for at, name in loose.items():
                meeting = [beam for beam in beams if Joint(level, at) in beam.joints]
                if len(meeting) < (1 if name.startswith("column") else 2):
                    remedy = "End it on a column or a beam; give a cantilever's weight as a load"
                    raise InputError(f"{name} has an unsupported end at {at}", remedy)

    def point(self, place: schema.Place, key: str) -> Plan:
        if place.point is not None:
            return _plan(place.point)
        _known(str(place.column), self.lines, "a column", key)
        return self.lines[str(place.column)]

    def levels(self, given: list[int] | None, key: str) -> list[int]:
        if given is not None and (not given or max(given) > self.count):
            raise InputError(f"{given} is not allowed", f"List levels from 1 to {self.count}", key=key)
        return given or list(self.columns)


def _grid_edges(grid: schema.Grid) -> dict[tuple[Plan, Plan], set[Bay]]:
    """The grid's lines between neighbouring crossings, first those along x, with the bays beside each."""
    along_x, along_y = list(itertools.pairwise(grid.x)), list(itertools.pairwise(grid.y))
    lines = [((x1, y), (x2, y)) for x1, x2 in along_x for y in grid.y]
    lines += [((x, y1), (x, y2)) for y1, y2 in along_y for x in grid.x]
    edges: dict[tuple[Plan, Plan], set[Bay]] = {line: set() for line in lines}
    for (x1, x2), (y1, y2) in itertools.product(along_x, along_y):
        a, b, c, d = bay = (x1, y1), (x2, y1), (x2, y2), (x1, y2)
        for line in ((a, b), (b, c), (d, c), (a, d)):
            edges[line].add(bay)
    return edges


def _between(start: Plan, end: Plan, points: list[Plan]) -> list[Plan]:
    """The points that lie on the way from start to end, in order."""
    length = math.dist(start, end)
    if length < NEAR:
        return []
    dx, dy = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    on_line = [(x, y) for x, y in points if abs((x - start[0]) * dy - (y - start[1]) * dx) < NEAR]
    along = {(x - start[0]) * dx + (y - start[1]) * dy: (x, y) for x, y in on_line}
    return [along[distance] for distance in sorted(along) if NEAR < distance < length - NEAR]


def _crosses(beam: Beam, at: Plan, sizes: Sequence[float]) -> bool:
    """Whether a beam's axis passes through the section of these sizes, between the beam's ends."""
    plane, (start, end) = beam.plane, (beam.points[0], beam.points[-1])
    share = (at[plane] - start[plane]) / (end[plane] - start[plane])
    aside = start[1 - plane] + share * (end[1 - plane] - start[1 - plane]) - at[1 - plane]
    return 0 < share < 1 and abs(aside) <= sizes[1 - plane] / 2 + 1e-9


def _plan(position: list[float]) -> Plan:
    return position[0], position[1] if len(position) > 1 else 0.0


def _each(given: list[float] | None, count: int, key: str = "load") -> Sequence[float | None]:
    return [None] * count if given is None else by_level(given, count, key)


def _change(member: Column | Beam, **changes: Any) -> None:
    for name, value in changes.items():
        if value is not None:
            setattr(member, name, value)


def _section_of_new(section: str | None, member: str) -> str:
    if section is None:
        raise InputError(f"{member} has no section", "Add one", key="section")
    return section


def _known(name: str, known: Mapping[str, Any], kind: str, key: str) -> None:
    if name not in known:
        raise InputError(f"'{name}' is not {kind}", suggest(name, known) if known else "Define it", key=key)


def _check_size(members: int) -> None:
    if members > MOST_MEMBERS:
        raise InputError(f"the building has more than {MOST_MEMBERS} members", "Analyse one block at a time")
