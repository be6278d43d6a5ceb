"""Assessment of existing buildings after CNR-DT 212."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "indicators": ("y_sld", "y_sls", "y_cut_sets", "y_slope", "y_mixed", "biaxial_ratio"),
}
