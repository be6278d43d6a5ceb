"""Running one analysis so that its failure costs no other."""

import dataclasses
import traceback

from reliability.errors import InputError, ReliabilityError
from reliability.results import FailedResult, Result
from reliability.study.context import Study
from reliability.study.plan import Analysis


def run_analysis(analysis: Analysis, study: Study, bad_input: list[InputError]) -> list[Result]:
    """Its results, or a FailedResult for each limit state: nothing here may cost the other analyses."""
    try:
        with study.evaluator.progress.stage(analysis.title):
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
