"""Which inputs matter, and what a result becomes when the model itself is in doubt."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "tornado": ("tornado", "TornadoResult"),
    "morris": ("morris", "MorrisResult"),
    "sobol": ("sobol",),
    "sobol_result": ("SobolResult",),
    "..probability.logic_tree": ("LogicTree",),
    "tree": ("run_tree",),
    "tree_result": ("TreeResult", "FailedTreeResult"),
}
