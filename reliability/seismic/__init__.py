"""Hazard, records, spectra, fragility and risk."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "ageing": ("ageing", "AgeingResult"),
    "design_spectra": ("ElasticSpectrum", "eurocode_spectrum", "ntc_spectrum"),
    "fragility_capacities": ("fragility_from_capacities",),
    "fragility_curve": ("Fragility", "FragilityResult", "fragility_from_demand_model"),
    "fragility_demands": ("fragility_from_cloud", "CloudResult", "fragility_from_demands"),
    "fragility_files": ("read_capacities", "read_demands", "read_probabilities", "read_stripes"),
    "fragility_points": ("fragility_from_probabilities", "fragility_from_stripes"),
    "fragility_sweep": ("fragility", "SweepResult"),
    "hazard": ("Hazard", "hazard_from_coefficients", "hazard_from_table", "mean_hazard"),
    "hazard_files": ("read_hazard",),
    "loss": ("loss", "LossResult"),
    "ntc_hazard": ("ntc_hazard",),
    "risk": ("risk", "RiskResult"),
    "risk_targeted": ("risk_targeted", "RiskTargetedResult"),
}
