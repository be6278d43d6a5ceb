"""The figure of ``design``."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from reliability.methods.design.result import DesignResult
from reliability.report.plotting import figure, label_axes, plain_log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@figure(
    DesignResult, "curve", "The reliability index against the constant, and the value that reaches the target"
)
def curve(result: DesignResult, ax: Axes) -> None:
    values, betas, lower, upper = (
        np.array(result.curve[key], dtype=float) for key in ("value", "beta", "beta_lower", "beta_upper")
    )
    known = ~np.isnan(betas)
    warned = known & (np.array(result.curve["status"]) == "warning")
    ax.plot(values, betas, "o-", color="C0", markersize=4, label=result.using)
    if result.value_interval:
        ax.vlines(values[known], lower[known], upper[known], color="C0")
        ax.axvspan(*result.value_interval, color="C3", alpha=0.15, label="95 % interval of the value")
    if warned.any():
        ax.plot(
            values[warned], betas[warned], "o", color="C1", markerfacecolor="white", label="With a warning"
        )
    for bounds, marker, label in ((lower, "^", "Lower bound only"), (upper, "v", "Upper bound only")):
        if (alone := ~known & ~np.isnan(bounds)).any():
            ax.plot(values[alone], bounds[alone], marker, color="C0", label=label)
    ax.axhline(result.target_beta, color="black", linewidth=0.8, linestyle="--", label="Target")
    ax.plot(result.value, result.beta, "D", color="C3", label=f"Value {result.value:.4g}")
    if 0 < 10 * values[0] < values[-1]:
        plain_log_axis(ax)
    label_axes(ax, f"{result.constant} (in its own unit)", "Reliability index beta (-)")
