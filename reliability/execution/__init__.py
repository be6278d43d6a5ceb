"""Running models: worker processes, time-outs and stored runs."""

EXPORTS: dict[str, tuple[str, ...]] = {"evaluator": ("Evaluator",)}
