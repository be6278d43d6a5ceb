"""Methods that estimate a failure probability."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "base": ("ProbabilityResult", "SamplingResult"),
    "fosm": ("fosm", "FosmResult"),
    "form": ("form", "FormResult"),
    "sorm": ("sorm", "SormResult"),
    "monte_carlo": ("monte_carlo",),
    "lhs": ("lhs",),
    "tally": ("SimulationResult",),
}
