"""What a pushover passes through that its model does not follow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from reliability.errors import listed
from reliability.structures.pushing import WarningKind
from reliability.structures.pushover import Pushover

_TOO_HIGH = "which the model does not follow, so the capacity may be too high."


class Doubt(NamedTuple):
    """A warning on every limit state from the control displacement ``start`` on."""

    kind: WarningKind
    start: float
    text: str


def doubts_of(result: Pushover, sheared: Mapping[str, float], limits: Mapping[str, float]) -> Iterator[Doubt]:
    """``sheared`` has the displacement at which each member passes its shear strength unheeded."""
    layout, last = result.layout, limits["NC"]
    for text in layout.warnings:
        yield Doubt("model", 0.0, text)
    yielded = _passing(result, "yield")
    if found := _first(result, "column", yielded, 0.0):
        text = f"Gravity alone yields columns ({found[1]}), so DL is passed without an earthquake."
        yield Doubt("gravity", 0.0, f"{text} Check the loads and the bars.")
    for kind, remedy in (("column", " For a building file, set shear_failure = true."), ("beam", "")):
        if found := _first(result, kind, sheared, last):
            text = f"From {found[0]:.3g} m on, {kind}s pass their shear strength ({found[1]}), {_TOO_HIGH}"
            yield Doubt("shear", found[0], text + remedy)
    # Strictly before NC: a column may lose its bearing at the very rotation that defines NC.
    if found := _first(result, "column", _passing(result, "axial"), last * (1 - 1e-6)):
        text = f"From {found[0]:.3g} m on, columns pass their drift at the loss of bearing ({found[1]}), "
        yield Doubt("bearing", found[0], text + _TOO_HIGH)
    # Degrading beams bring NC on by the strength that they lose, but SD looks at columns alone.
    end = limits["SD"] if layout.degrading else last
    if "column" in layout.kinds and (found := _first(result, "beam", _passing(result, "ultimate"), end)):
        text = f"From {found[0]:.3g} m on, beams pass their ultimate rotation ({found[1]}), "
        yield Doubt("beams", found[0], f"{text}which sets no limit state, so the capacity may be too high.")


def _passing(result: Pushover, threshold: str) -> dict[str, float]:
    reached = zip(result.layout.names, map(result.reaches, result.ratios(threshold).T), strict=True)
    return {name: at for name, at in reached if at is not None}


def _first(result: Pushover, kind: str, passing: Mapping[str, float], end: float) -> tuple[float, str] | None:
    """Where the first member of a kind passes, and the names of those that do up to ``end``."""
    kinds = dict(zip(result.layout.names, result.layout.kinds, strict=True))
    found = sorted((at, name) for name, at in passing.items() if kinds[name] == kind and at <= end)
    return (found[0][0], listed((name for _, name in found), 5)) if found else None
