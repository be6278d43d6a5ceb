"""Ground motions and the response to them: records, spectra, oscillators and dynamic analyses."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "..design_spectra": ("ElasticSpectrum", "eurocode_spectrum", "ntc_spectrum"),
    "records": ("Record", "GroundMotion", "RecordSuite"),
    "readers": ("read_record", "read_records"),
    "oscillator": ("Backbone", "Spring", "Oscillator", "OscillatorResponse"),
    "artificial": ("artificial_records",),
}
