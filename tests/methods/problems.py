"""Problems that the tests of several methods share."""

import runpy
from pathlib import Path

import reliability as rel

STANDARD = rel.normal(mean=0, std=1)
CALREL_MOMENTS = {"x1": (500, 100), "x2": (2000, 400), "x3": (5, 0.5)}


def standard(g, names="xy", **more):
    """A problem in independent standard normal variables."""
    return rel.Problem(dict.fromkeys(names, STANDARD), g, **more)


def calrel(limit_state="1 - x2/(1000*x3) - (x1/(200*x3))**2", moments=CALREL_MOMENTS):
    """Example 2 of the CalREL manual."""
    families = {"x1": rel.lognormal, "x2": rel.lognormal, "x3": rel.uniform}
    variables = {name: families[name](mean=mean, std=std) for name, (mean, std) in moments.items()}
    return rel.Problem(
        variables, limit_state, correlation=[("x1", "x2", 0.3), ("x1", "x3", 0.2), ("x2", "x3", 0.2)]
    )


def catalogue(group):
    """A group of the benchmarks' problems, such as "public", "engineering" or "many_modes", by name."""
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "catalogue.py"))[group]()


def values(by_name):
    return list(by_name.values())
