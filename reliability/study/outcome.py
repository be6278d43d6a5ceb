"""The results of a whole study."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from reliability.results import Result, plain

if TYPE_CHECKING:
    import pandas as pd

RESULTS_FORMAT = 1


@dataclass(frozen=True, repr=False)
class StudyResults:
    """Every result in the study's order, and what is needed to repeat them.

    ``complete`` is False where the study was stopped before its last analysis. Each of ``failed_runs`` has its
    ``number``, its ``inputs``, the ``error``, and in ``details`` the traceback or the solver's last words.
    """

    title: str
    results: tuple[Result, ...]
    seed: int
    complete: bool = True
    failed_runs: list[dict[str, Any]] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    overrides: dict[str, Any] = field(default_factory=dict)
    study: dict[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, position: int) -> Result:
        return self.results[position]

    def __repr__(self) -> str:
        return "\n".join([self.title, *map(repr, self.results)])

    def to_dict(self) -> dict[str, Any]:
        return plain({"format": RESULTS_FORMAT, **vars(self)})

    def to_json(self) -> str:
        """The content of ``results.json``."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False, default=str) + "\n"

    def to_frame(self) -> pd.DataFrame:
        """One row for each result."""
        import pandas as pd

        return pd.DataFrame([result.row() for result in self.results])
