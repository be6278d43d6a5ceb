"""Tables with a row for each dynamic run: their demands, their records, and flags for unfinished runs."""

from __future__ import annotations

import contextlib
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliability.arrays import Array
from reliability.errors import InputError, listed
from reliability.files.numbers import to_number
from reliability.files.tables import DataTable, heading_key
from reliability.options import Integer

Choice = str | Integer | None

_DEMANDS = ("demand", "edp", "drift", "idr", "midr", "displacement", "damage_index", "di")
_PEAK = re.compile(
    r"(max|maximum|peak)?((inter)?store?y)?(drift|driftratio|idr|isdr?|sdr|theta)(max)?|[mp]idr|misdr?|mpsd"
)
_PEAK_ALONG = re.compile(rf"({_PEAK.pattern})[xy\d]")
_RECORD = re.compile(
    r"(eq)?(records?|rec|gmr?|groundmotion|motion|earthquake|eq|rsn)(id|name|no|number|file)?[xy12]?"
)
_RECORD_PART = re.compile(r"(station|component|comp)(id|name|no)?")
_MODEL = re.compile(r"(model|building|frame|structure|archetype|direction|dir)(id|name|no)?")
_FINISHED = re.compile(
    r"(if|is|has|run|analysis)?(finish(ed)?|converged?|convergence|completed?|success(ful)?)(flag)?[xy]?"
)
_UNFINISHED = re.compile(
    r"(if|is|has)?(collapsed?|unfinished|diverged|unstable|(non|not|un)conv(erged|ergence)?)(flag)?[xy]?"
)
# OpenSees returns 0 for success, so "ok" or "status" may mean either.
_OTHER_FLAG = re.compile(
    r".*(converg|finish|collaps|fail|status|flag|error|stab(le|il)|abort|exitcode).*|ok|conv|done|valid|solved"
)
_TRUTHS = {
    "1": True,
    "true": True,
    "yes": True,
    "y": True,
    "0": False,
    "false": False,
    "no": False,
    "n": False,
}
_OUTCOMES = dict.fromkeys(
    ("ok", "finished", "converged", "complete", "completed", "success", "successful", "stable", "nocollapse",
     "noncollapse", "noncollapsed", "notcollapsed"), False,
) | dict.fromkeys(
    ("collapse", "collapsed", "unfinished", "diverged", "unstable", "failed", "nonconverged", "notconverged",
     "unconverged", "nonconvergence", "noconvergence", "didnotconverge", "incomplete", "aborted"), True,
)  # fmt: skip
_COLLAPSE_WORDS = {"collapse", "collapsed"}
_MOST_ADDED = 1_000_000
_MOST_STATES = 50
_ONE_STATE = 1.25  # the demands at one limit state differ by this factor at most


class Flags(NamedTuple):
    """Which runs did not finish, by the columns at ``places``."""

    unfinished: NDArray[np.bool_]
    places: list[int]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def check_sense(self, table: DataTable, levels: Array) -> None:
        """Refuse a flag by which the weak motions collapse and the strong ones do not."""
        low, high = np.quantile(levels, [0.25, 0.75])
        weak, strong = (self.unfinished[part].mean() for part in (levels <= low, levels >= high))
        if weak > 0.5 and weak - strong > 0.25:
            problem = (
                f"by column {listed(map(table.label, self.places))}, {weak:.0%} of the weakest runs are "
                f"unfinished but only {strong:.0%} of the strongest, so it seems to mean the opposite"
            )
            remedy = (
                "Head it 'finished' if 1 marks a run that finished, and 'collapsed' if 0 does, as in OpenSees"
            )
            raise InputError(problem, remedy, file=table.path)


def choose_column(table: DataTable, key: str, chosen: Choice, headings: Sequence[str]) -> int:
    """The column that is chosen by heading or by number from 1, or else the one with a usual heading."""
    if chosen is not None:
        return table.column(chosen - 1 if isinstance(chosen, int) else chosen)
    return only_column(
        table, key, list({place for name in headings if (place := table.find(name)) is not None})
    )


def only_column(table: DataTable, key: str, places: list[int]) -> int:
    """The one of these columns. The user must choose if there are none or several."""
    if len(places) != 1:
        choices = f"headings ({listed(table.header)})" if table.header else f"numbers (1 to {table.width})"
        remedy = f"Set `{key}` to one of the columns' {choices}"
        raise InputError(f"it is not clear which column holds the {key}", remedy, file=table.path, key=key)
    return places[0]


def demand_columns(table: DataTable, demand: Choice) -> list[int]:
    """The columns whose largest value is a run's demand."""
    places = []
    if isinstance(demand, str) and table.find(demand) is None:
        places = _matching(table, re.compile(re.escape(heading_key(demand)) + r"[xy]?\d*[xy]?"))
    elif demand is None and all(table.find(name) is None for name in _DEMANDS):
        along = _matching(table, _PEAK_ALONG)
        if len(along) > 1 and not _matching(table, _PEAK):
            stem = re.sub(r"[\W_]*[xyXY\d]\s*([(\[].*)?$", "", table.header[along[0]])
            problem = f"the columns {listed(map(table.label, along))} hold demands"
            remedy = f"Set `demand` to '{stem}' for the largest of them, or to one of their headings"
            raise InputError(problem, remedy, file=table.path, key="demand")
        places = [only_column(table, "demand", _matching(table, _PEAK))]
    places = places or [choose_column(table, "demand", demand, _DEMANDS)]
    if len({table.unit(place) for place in places}) > 1:
        problem = f"the columns {listed(map(table.label, places))} differ in their unit"
        raise InputError(problem, "Choose one of them", file=table.path, key="demand")
    for place in places:
        table.check_unscaled(place)
    return places


def demand_in(table: DataTable, row: int, place: int) -> float:
    """The demand in a cell: a number, the largest of a list, or NaN for a collapse."""
    text = table.rows[row][place]
    if text.casefold() in _COLLAPSE_WORDS:
        return math.nan
    if table.is_blank(row, place):
        raise table.error("the run has no demand", "Write NaN for a collapse, or remove the run", row, place)
    values = _list_in(table, row, place) if text.startswith("[") else [table.number(row, place, finite=False)]
    if negative := [value for value in values if value < 0]:
        remedy = "Give absolute values, and NaN for a collapse"
        raise table.error(f"the demand is {negative[0]:g}", remedy, row, place)
    return math.nan if any(map(math.isnan, values)) else max(values)


def record_columns(table: DataTable) -> list[int]:
    """The columns that together name a run's record."""
    places = _matching(table, _RECORD)
    return places + _matching(table, _RECORD_PART) if places else []


def check_one_model(table: DataTable, names: Sequence[str]) -> None:
    """Refuse a table in which one record's runs are of several models or directions."""
    for place in _matching(table, _MODEL):
        if len({pair for pair in zip(names, table.texts(place), strict=True) if pair[1]}) > len(set(names)):
            problem = f"the runs of one record differ in the column {table.label(place)}"
            remedy = "Give each model and direction a table, or a record name, of its own"
            raise InputError(problem, remedy, file=table.path)


def record_names(table: DataTable, places: Sequence[int]) -> list[str]:
    """The record of each run, or an empty list without such columns. A name holds until the next one."""
    names: list[str] = []
    for row in table.rows if places else ():
        names.append(" + ".join(filter(None, (row[place] for place in places))) or (names or [""])[-1])
    return names


def is_flag(table: DataTable, place: int) -> bool:
    """Whether a column holds true and false only."""
    filled = set(table.texts(place)) - {""}
    return bool(filled) and all(_truth(text) is not None for text in filled)


def truths(table: DataTable, place: int, meaning: str, *, empty: bool | None = None) -> NDArray[np.bool_]:
    """A column that is true for ``meaning``. ``empty`` is what an empty cell means, if it is allowed."""
    values = [_truth(text) if text else empty for text in table.texts(place)]
    if None in values:
        row = values.index(None)
        problem = f"'{table.rows[row][place][:40]}' is neither true nor false"
        raise table.error(problem, f"Write 1 for {meaning}, and 0 for the others", row, place)
    return np.array(values, dtype=bool)


def outcomes(table: DataTable, place: int) -> NDArray[np.bool_] | None:
    """The collapses in a column of words such as ``ok`` and ``diverged``. None for any other column."""
    words = {text: _OUTCOMES.get(heading_key(text)) for text in set(table.texts(place))}
    if "" in words and set(words.values()) == {None, True}:
        words[""] = False  # only the collapses are marked
    return None if None in words.values() else np.array([words[text] for text in table.texts(place)], bool)


def read_flags(
    table: DataTable,
    finished: Choice,
    collapsed: Choice,
    taken: Sequence[int] = (),
    demands: Sequence[int] = (),
) -> Flags:
    """The runs that a flag marks as unfinished. A flag that could mean either is refused.

    ``taken`` are the columns of other data, and ``demands`` those of them that hold demands.
    """
    senses: dict[int, bool] = {}  # place: what true says of "unfinished"
    for key, chosen, sense, contrary in (
        ("finished", finished, False, _UNFINISHED),
        ("collapsed", collapsed, True, _FINISHED),
    ):
        if chosen is not None:
            place = choose_column(table, key, chosen, ())
            if place in (*taken, *senses, *_matching(table, contrary)):
                problem = f"the column {table.label(place)} holds other data, or says the opposite"
                raise InputError(problem, "Remove the key", file=table.path, key=key)
            senses[place] = sense
    free = [] if senses else [place for place in range(table.width) if place not in taken]
    for pattern, sense in (_FINISHED, False), (_UNFINISHED, True):
        senses |= {p: sense for p in _matching(table, pattern) if p in free and not _is_measured(table, p)}
    unfinished, places, unused = np.zeros(len(table), dtype=bool), [], []
    for place in sorted({*senses, *free}):
        texts, suggestive = table.texts(place), place in _matching(table, _OTHER_FLAG)
        if place not in senses and len(set(texts)) > _MOST_STATES:
            continue
        marks = outcomes(table, place)
        # Under another heading, "failed" may speak of a design check.
        collapses = marks is not None and marks.any() and "failed" not in map(heading_key, set(texts))
        if marks is not None and (collapses or suggestive or place in senses):
            unfinished |= marks
            places.append(place)
        elif place in senses and (is_flag(table, place) or not _repeats(table, place, demands)):
            meaning = "a run that collapsed" if senses[place] else "a run that finished"
            only_marks = senses[place] and not any(_truth(text) is False for text in set(texts))
            unfinished |= truths(table, place, meaning, empty=False if only_marks else None) == senses[place]
            places.append(place)
        elif _repeats(table, place, demands):
            continue
        elif any(_OUTCOMES.get(heading_key(text)) for text in set(texts)) or (
            suggestive and _has_few_states(texts)
        ):
            if (
                suggestive
                and not senses
                and not re.search("mode|mechanism|type", table.header[place].lower())
            ):
                problem = (
                    f"the column {table.label(place)} seems to mark unfinished runs, but not clearly which"
                )
                remedy = (
                    "Write true or false in it, and name it in `finished` or in `collapsed`. Or remove it"
                )
                raise InputError(problem, remedy, file=table.path)
            unused.append(place)
        elif not senses and {text.casefold() for text in texts} in ({"true", "false"}, {"yes", "no"}):
            unused.append(place)
    note = (
        f"Column {listed(map(table.label, places))} marks {unfinished.sum()} of {len(table)} runs as unfinished "
        "or collapsed; such runs count as collapses."
    )
    warnings = tuple(
        f"The column {table.label(place)} is not used. If it marks unfinished runs, write true and false in it "
        "and name it in `finished` or in `collapsed`."
        for place in unused
        if not _agrees(table.texts(place), unfinished)
    )
    return Flags(unfinished, places, (note,) if places else (), warnings)


def holds_runs(table: DataTable, intensity: int) -> bool:
    """Whether the rows are runs at chosen intensities, and not records with their capacities."""
    if any(len(set(table.texts(place))) > 1 for place in _matching(table, _FINISHED)):
        return True
    names = record_names(table, record_columns(table))
    levels = table.numbers(intensity)
    lowest = dict(sorted(zip(names, levels.tolist(), strict=False), reverse=True))
    if 1 < len(lowest) <= len(names) / 2 and len(set(lowest.values())) == 1:
        return True  # all records start at one level
    steps = np.diff(levels)
    even = len(steps) > 2 and not names and steps[0] and np.allclose(steps, steps[0], rtol=0.01)
    across = _matching(table, re.compile(r"(records?|rec|gmr?|eq|rsn)\d+"))
    if (even and table.width > 2) or (len(across) > 2 and (steps > 0).all()):
        return True  # a row for each level, and a column for each record
    # A record may have a capacity for each direction. Capacities from equal steps have ties, but not as
    # many at each level.
    counts = np.unique(levels, return_counts=True)[1]
    repeated = 2 * len(set(names)) < len(names) or 2 <= counts.min() >= 0.7 * counts.max()
    flags = (place for place in _matching(table, _OTHER_FLAG) if len(set(table.texts(place))) > 1)
    return bool(repeated and (varying_demands(table, intensity) or set(flags) - {intensity}))


def varying_demands(table: DataTable, intensity: int) -> list[int]:
    """The columns of demands that differ between rows, as they would not at one limit state."""
    named = (
        place for place, text in enumerate(table.header) if heading_key(text) in map(heading_key, _DEMANDS)
    )
    places = sorted({*named, *_matching(table, _PEAK), *_matching(table, _PEAK_ALONG)} - {intensity})
    peaks = {place: peaks_in(table, place) for place in places}
    return [place for place, values in peaks.items() if not values.max() <= _ONE_STATE * values.min()]


def peaks_in(table: DataTable, place: int) -> Array:
    """A column of demands as far as it can be read: infinity for a collapse, and NaN for any other text."""
    values = np.full(len(table), math.nan)
    for row in range(len(table)):
        with contextlib.suppress(InputError):
            value = demand_in(table, row, place)
            values[row] = math.inf if math.isnan(value) else value
    return values


def completed(
    levels: Array, demands: Array, records: Sequence[str]
) -> tuple[Array, Array, list[str], list[str]]:
    """The runs with the collapses that an IDA did not go on to run, and the notes and warnings on them.

    Without these, only the records that survive would be counted at the high levels.
    """
    rows = defaultdict(list)
    for row in np.argsort(levels).tolist() if records else ():
        rows[records[row]].append(row)
    tops = {levels[own[-1]] for own in rows.values()}
    if len(tops) < 2 or np.median([len(own) for own in rows.values()]) < 2:
        return levels, demands, [], []
    grid = np.unique(levels)
    short = [own for own in rows.values() if levels[own[-1]] < grid[-1]]
    on_grid = all(np.array_equal(levels[own], grid[: len(own)]) for own in rows.values())
    ended = [not math.isfinite(demands[own[-1]]) for own in short]
    if on_grid and all(ended) and len(grid) * len(short) <= _MOST_ADDED:
        added = np.concatenate([grid[len(own) :] for own in short])
        note = f"{len(short)} records stop at their collapse, so they count as collapses at the higher levels too."
        return np.append(levels, added), np.append(demands, np.full(len(added), math.nan)), [note], []
    # Stripes with records of their own share some of them, but most then stop without a collapse.
    # In a cloud, one name may stand for several motions of an earthquake, whose demands are in no order.
    rises = np.concatenate([~(demands[own[1:]] < demands[own[:-1]]) for own in rows.values()])
    traced = 2 * len(grid) > len(levels) >= 3 * len(rows) and rises.mean() > 0.85
    if on_grid or 2 * sum(ended) > len(short) or traced:
        warning = (
            f"{len(short)} of {len(rows)} records stop below the highest intensity, as in an IDA, so the high "
            "levels hold the survivors only and the fit may overstate the capacity. Use fragility_from_ida."
        )
        return levels, demands, [], [warning]
    return levels, demands, [], []


def _matching(table: DataTable, pattern: re.Pattern[str]) -> list[int]:
    return [place for place, heading in enumerate(table.header) if pattern.fullmatch(heading_key(heading))]


def _is_measured(table: DataTable, place: int) -> bool:
    """Whether a column holds a quantity, such as the time at which a run finished."""
    return 2 * sum((to_number(text) or 0) % 1 > 0 for text in table.texts(place)) >= len(table)


def _repeats(table: DataTable, place: int, demands: Sequence[int]) -> bool:
    """Whether a column of a few states sets apart just the runs whose demands say that they collapsed."""
    if not demands or not _has_few_states(texts := table.texts(place)):
        return False
    return _agrees(texts, np.any([np.isinf(peaks_in(table, column)) for column in demands], axis=0))


def _agrees(texts: Sequence[str], collapses: NDArray[np.bool_]) -> bool:
    """Whether the other runs all have one text, which no collapse has."""
    others = {text for text, collapse in zip(texts, collapses, strict=True) if not collapse}
    return len(others) == 1 and sum(text in others for text in texts) == np.count_nonzero(~collapses)


def _has_few_states(texts: Sequence[str]) -> bool:
    states = set(texts)
    return 1 < len(states) <= 4 and not any((to_number(text) or 0) % 1 > 0 for text in states)


def _truth(text: str) -> bool | None:
    number = to_number(text)
    return _TRUTHS.get(text.casefold() if number is None else f"{number + 0:g}")


def _list_in(table: DataTable, row: int, place: int) -> list[float]:
    """A list as Python, NumPy or MATLAB prints it."""
    text = table.rows[row][place]
    inner = re.sub(r"np\.float\d+\(([^()]*)\)", r"\1", text[1:-1])
    if "." not in inner and re.search(r"\d,\d", inner):
        problem = "the commas in this list could be decimal marks or separators"
        raise table.error(problem, "Write decimal points, and a space after each comma", row, place)
    values = [to_number(word) for word in re.split(r"\s*[,;]\s*|\s+", inner.strip())]
    if not text.endswith("]") or None in values:
        problem = f"'{text[:40]}' is not a whole list of numbers"
        raise table.error(problem, "Write the largest demand of the run there", row, place)
    return [value for value in values if value is not None]
