"""Running one analysis so that its failure costs no other."""

import dataclasses
import functools
import traceback

from reliability.errors import InputError, ReliabilityError
from reliability.results import FailedResult, Result
from reliability.sensitivity.tree_result import TreeResult
from reliability.study.context import Study
from reliability.study.plan import Analysis


def run_analysis(analysis: Analysis, study: Study, bad_input: list[InputError]) -> list[Result]:
    """Its results, or a FailedResult for each limit state: nothing here may cost the other analyses.

    In a study with a logic tree it runs in every branch, and the results are those of the tree.
    """
    if study.has("logic_tree"):
        return _over_branches(analysis, study, bad_input)
    return _attempt(analysis, study, bad_input, analysis.title)


def _over_branches(analysis: Analysis, root: Study, bad_input: list[InputError]) -> list[Result]:
    branches = root.section("logic_tree")
    position = [item.key for item in root.analyses].index(analysis.key)
    earlier = [result.results for result in root.results if isinstance(result, TreeResult)]
    answers = []
    for number, (branch, study) in enumerate(branches):
        study.results = [results[number] for results in earlier]
        own, errors = study.analyses[position], len(bad_input)
        title = f"{own.title}, branch {number + 1} of {len(branches.studies)}"
        answers.append(study.shared(own.identity, functools.partial(_attempt, own, study, bad_input, title)))
        for error in bad_input[errors:]:
            branch.name_in(error)
    return branches.plan.join(answers, analysis.method.name)


def _attempt(analysis: Analysis, study: Study, bad_input: list[InputError], title: str) -> list[Result]:
    try:
        with study.evaluator.progress.stage(title):
            results = analysis.run(study)
    except Exception as error:
        if isinstance(error, InputError):
            bad_input.append(error)
        message = str(error)
        if not isinstance(error, ReliabilityError):
            message = f"The toolkit met an error of its own; please report it.\n{traceback.format_exc(-4)}"
        results = [
            FailedResult(
                method=analysis.method.name,
                limit_state=name,
                message=message,
                calls=getattr(error, "calls", 0),
            )
            for name in analysis.limit_states(study)
        ]
    return [dataclasses.replace(result, label=analysis.label or result.label) for result in results]
