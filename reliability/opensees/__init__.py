"""Loading and driving the OpenSees solver."""

EXPORTS: dict[str, tuple[str, ...]] = {"static": ("static_analysis", "StaticPath", "ConvergenceError")}
