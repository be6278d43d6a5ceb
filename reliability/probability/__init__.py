"""Distributions, the random vector and sampling designs."""

EXPORTS: dict[str, tuple[str, ...]] = {}
