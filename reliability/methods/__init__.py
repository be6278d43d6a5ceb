"""Methods that estimate a failure probability."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "base": ("ProbabilityResult", "SamplingResult"),
    "fosm": ("fosm", "FosmResult"),
    "form": ("form", "FormResult", "DesignPointResult"),
    "sorm": ("sorm", "SormResult"),
    "monte_carlo": ("monte_carlo",),
    "lhs": ("lhs",),
    "tally": ("SimulationResult",),
    "importance_sampling": ("importance_sampling", "WeightedSamplingResult"),
    "line_sampling": ("line_sampling",),
    "subset": ("subset", "SubsetResult"),
    "response_surface": ("response_surface",),
    "pce": ("pce", "PceResult"),
    "surface_result": ("SurfaceResult",),
    "stand_in": ("stand_in",),
    "active_learning": ("active_learning", "LearningResult"),
    "auto": ("auto", "AutoResult"),
    "system": ("system", "SystemResult"),
    "comparison": ("compare", "Comparison"),
}
