"""Subset simulation."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from reliability.methods.base import SamplingResult, each_limit_state
from reliability.methods.learning.planes import overlooked_region
from reliability.methods.rare.levels import Descent, descend
from reliability.methods.rare.space import Space
from reliability.options import Count, LimitStateNames, Number, Seed, analysis
from reliability.probability.latin_hypercube import check_design_size
from reliability.probability.streams import generator, resolve_seed
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import ResultSet, Table

_LARGEST_COV = 0.4
_FAR_RUNS = 36


@dataclass(frozen=True, kw_only=True)
class SubsetResult(SamplingResult):
    """``levels`` has each threshold of the limit state, and the probability of being at or below it."""

    samples: int
    levels: dict[str, list[float]]

    def tables(self) -> dict[str, Table]:
        return {"levels": self.levels}


@analysis
def subset(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    samples: Annotated[Count, Field(ge=50)] = 2000,
    level_probability: Annotated[Number, Field(ge=0.01, le=0.5)] = 0.1,
    max_levels: Annotated[Count, Field(le=300)] = 20,
    seed: Seed = None,
) -> SubsetResult | ResultSet[SubsetResult]:
    """Reach failure through levels of ``samples`` points, each ``level_probability`` as likely as the last.

    Markov chains fill each level from the lowest points of the one before (Au and Beck 2001).
    """
    seed = resolve_seed(seed)
    check_design_size(problem.vector, samples)

    def solve(margin: Margin) -> SubsetResult:
        space, random = Space(margin), generator(seed, "subset")
        descent = descend(space, space.dimension, random, samples, level_probability, max_levels)
        warnings = _warnings(descent, max_levels)
        if (
            not warnings
            and descent.thresholds[1:]
            and overlooked_region(space, descent.estimate.pf, descent.reached, _FAR_RUNS, random)
        ):
            warnings.append(
                "Runs far out found a failure region that the levels missed, so pf is too low. Use auto."
            )
        return SubsetResult(
            method="subset",
            samples=samples,
            levels={"threshold": descent.thresholds, "probability": descent.probabilities},
            **descent.estimate.fields(margin, seed, warnings),
        )

    return each_limit_state("subset", problem, limit_states, solve)


def _warnings(descent: Descent, max_levels: int) -> list[str]:
    if not descent.complete:
        if len(descent.thresholds) + 1 >= max_levels:
            return [f"The limit of {max_levels} levels came before failure was common. Raise max_levels."]
        return [
            "The limit state is flat here, so the levels could go no lower. Take more samples, or use auto."
        ]
    if descent.estimate.cov > _LARGEST_COV:
        return [
            f"The coefficient of variation is {descent.estimate.cov:.2g}, so pf and its interval are rough and a "
            "failure region may have been lost. Take more samples."
        ]
    return []
