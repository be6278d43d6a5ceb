"""Ground motions and the response to them: records, spectra, oscillators and dynamic analyses."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "records": ("Record", "GroundMotion", "RecordSuite"),
    "readers": ("read_record", "read_records"),
    "oscillator": ("Backbone", "Spring", "Oscillator", "OscillatorResponse"),
    "dynamic_model": ("DynamicModel",),
    "from_pushover": ("oscillator_from_pushover",),
    "artificial": ("artificial_records",),
}
