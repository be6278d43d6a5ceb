"""A study's fragilities as a file for OpenQuake or pelicun. The output folder gets the file."""

from __future__ import annotations

from collections import Counter
from typing import Any

from reliability.errors import InputError, listed
from reliability.options import listed_value
from reliability.results import Result
from reliability.seismic.fragility.curve import Fragility
from reliability.seismic.fragility.export import export_fragilities
from reliability.study.analyses.risk import fragility_groups, fragility_sources
from reliability.study.registry import Method, Options, adapts
from reliability.study.study import Study


@adapts(export_fragilities)
def _export(study: Study, *, source: str | None = None, **options: Any) -> Result:
    groups, wanted = fragility_groups(study, source), options["limit_states"]
    for name, count in Counter(name for _, curves in groups for name in curves).items():
        if count > 1 and (wanted is None or name in listed_value(wanted)):
            remedy = f"Choose one of {listed(title for title, _ in groups)}"
            raise InputError(f"there are {count} fragilities for '{name}'", remedy, key="source")
    return export_fragilities(
        {name: item for _, curves in groups for name, item in curves.items()}, **options
    )


def _check(study: Study, options: Options) -> None:
    """Try the options on a stand-in for each curve that is still to be computed."""
    earlier = fragility_sources(study, options)
    if not earlier:
        _export(study, **options)
    for analysis in earlier:
        imt, unit = analysis.options.get("imt"), analysis.options.get("unit")
        trial: Options = {key: item for key, item in options.items() if key != "source"} | {
            "limit_states": None
        }
        if options["limit_states"] is not None or not (imt or "problem" in analysis.method.needs):
            # The measure shows only when the analysis runs, or its curves may not be among those chosen.
            imt, unit, trial = "PGA", None, trial | {"imt": None, "unit": None}
        export_fragilities(Fragility(1.0, 0.4, imt, unit), **trial)


METHODS = (Method(_export, ("study",), _check),)
