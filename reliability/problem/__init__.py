"""Variables, a model and limit states, joined into the problem that methods solve."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "problem": ("Problem",),
    "model": ("Model",),
    "limit_state": ("vectorized",),
}
