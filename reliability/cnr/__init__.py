"""Assessment of existing buildings after CNR-DT 212, and the dynamic analyses that it rests on."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "dynamic": ("ida", "stripes", "cloud", "IdaResult", "StripeResult"),
    "indicators": ("y_sld", "y_sls", "y_cut_sets", "y_slope", "y_mixed", "biaxial_ratio"),
    "method_a": ("cnr_a",),
    "method_b": ("cnr_b",),
    "method_c": ("cnr_c",),
    "verdict": ("tolerated_rate", "CnrResult"),
}
