"""Loading and driving the OpenSees solver."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "static": ("static_analysis", "StaticPath", "ConvergenceError"),
    "binding": ("bind",),
    "..methods.native": (
        "opensees_form",
        "opensees_fosm",
        "opensees_importance_sampling",
        "OpenSeesFosmResult",
        "OpenSeesSamplingResult",
    ),
}
