"""The named families of distributions, and the keys that all of them take."""
