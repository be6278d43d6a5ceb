"""Hazard, records, spectra, fragility and risk."""

EXPORTS: dict[str, tuple[str, ...]] = {}
