"""Study file -> validated objects -> analyses -> results on disk."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "runner": ("run_study",),
    "outcome": ("StudyResults",),
    "loading": ("load_results",),
}
