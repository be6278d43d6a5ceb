"""Distributions, the random vector and sampling designs."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "distribution": ("Distribution",),
    "families": (
        "normal", "lognormal", "uniform", "gumbel", "gumbel_min", "frechet", "weibull", "gamma",
        "exponential", "beta", "truncated_normal",
    ),
    "vector": ("RandomVector",),
    "latin_hypercube": ("latin_hypercube",),
}  # fmt: skip
