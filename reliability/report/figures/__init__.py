"""One module of drawing functions for each family of results."""
