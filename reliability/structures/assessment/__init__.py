"""The N2 family of methods and the damage index, on a structure or a pushover curve."""
