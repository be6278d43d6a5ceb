"""What ``reliability check`` says of a valid study."""

from collections.abc import Iterator
from pathlib import Path

from reliability.errors import located
from reliability.report.summary import formatted
from reliability.study.context import Study, section_module, section_modules


def describe(study: Study, folder: Path) -> Iterator[str]:
    yield f"{study.title}: the study is valid."
    if study.has("variables") and (study.has("limit_states") or study.has("model")):
        yield from _median_point(study)
    for name in section_modules():
        if study.has(name) and hasattr(module := section_module(name), "describe"):
            with located(name, file=study.path):
                yield from module.describe(study, folder)
    yield from _cost(study)


def _median_point(study: Study) -> Iterator[str]:
    problem = study.problem
    yield f"{len(problem.vector.names)} variables, {len(problem.vector.pairs)} correlations. At the median point:"
    evaluation = problem.evaluate(problem.vector.medians, responses=True)
    for name, values in evaluation.responses.items():
        yield f"  response {name} = {formatted(float(values[0]))}"
    for name, values in evaluation.margins.items():
        yield f"  limit state {name} = {formatted(float(values[0]))} ({'safe' if values[0] > 0 else 'fails'})"
        warnings, notes = problem.remarks(name)
        yield from (f"    {text}" for text in (*warnings, *notes))


def _cost(study: Study) -> Iterator[str]:
    yield "Estimated model runs:"
    total = 0.0
    for analysis in study.analyses:
        runs = analysis.method.cost(study, analysis.options) if analysis.method.cost else None
        total += runs or 0
        ceiling = "at most " if runs and analysis.options.get("target_cov") else ""
        yield f"  {analysis.title}: {'not estimated' if runs is None else f'{ceiling}{runs:,.0f}'}"
    seconds, workers = study.evaluator.last_run_seconds, study.evaluator.workers
    if total and seconds is not None:
        yield (
            f"Cost: {total:,.0f} runs at {_duration(seconds)} each, "
            f"about {_duration(total * seconds / workers)} on {workers} workers."
        )
    else:
        yield f"Cost: {total:,.0f} model runs."


def _duration(seconds: float) -> str:
    units = (("days", 86400), ("h", 3600), ("min", 60), ("s", 1))
    unit, size = next((item for item in units if seconds >= 2 * item[1]), ("ms", 1e-3))
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"
