"""One module of drawing functions for each family of results."""

OF_METHODS = ("probability", "rare_events")
"""The modules that draw the results of ``reliability.methods``."""
