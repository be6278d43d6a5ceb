"""Figures of the sensitivity analyses."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from reliability.report.plotting import figure, literal
from reliability.sensitivity.tornado import TornadoResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 20


def _label_rows(ax: Axes, names: list[str], total: int) -> None:
    ax.set_yticks(range(len(names)), [literal(name) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.set_ylabel("Variable" if total == len(names) else f"Variable (the first {len(names)} of {total})")


@figure(TornadoResult, "tornado", "The output with one variable at a time at its fractiles")
def tornado(result: TornadoResult, ax: Axes) -> None:
    from matplotlib.patches import Patch

    names, base = list(result.swing)[:_MOST_BARS], result.base
    for row, name in enumerate(names):
        changes = {side: end - base for side, end in enumerate(result.swing[name]) if end is not None}
        # The longer bar first, so that both show where they point the same way.
        for side in sorted(changes, key=lambda side: -abs(changes[side])):
            ax.barh(row, changes[side], left=base, height=0.7, color=f"C{side}")
        if len(changes) < 2:
            ax.annotate(" a run failed", (base, row), va="center", color="darkred")
    ax.axvline(base, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    _label_rows(ax, names, len(result.swing))
    ax.set_xlabel(f"{literal(result.limit_state)} ({result.output}, in the model's units)")
    if base:
        percent = abs(base) / 100
        to_and_fro: Any = (lambda value: (value - base) / percent, lambda change: base + change * percent)
        top = ax.secondary_xaxis("top", functions=to_and_fro)
        top.set_xlabel("Change from the value at the medians (%)")
    labels = [f"{100 * fractile:g} % fractile" for fractile in result.fractiles]
    ax.legend([Patch(color="C0"), Patch(color="C1")], labels, loc="lower right")
