"""Hazard, records, spectra, fragility and risk."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "design_spectra": ("ElasticSpectrum", "eurocode_spectrum", "ntc_spectrum"),
    "fragility_capacities": ("fragility_from_capacities",),
    "fragility_curve": ("Fragility", "FragilityResult", "fragility_from_demand"),
    "fragility_points": ("fragility_from_probabilities", "fragility_from_stripes"),
    "hazard": ("Hazard", "hazard_from_coefficients", "hazard_from_table", "mean_hazard"),
    "hazard_files": ("read_hazard",),
    "ntc_hazard": ("ntc_hazard",),
    "risk": ("risk",),
}
