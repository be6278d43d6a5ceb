"""Tables, figures and the HTML report. Reads results only."""

EXPORTS: dict[str, tuple[str, ...]] = {}
