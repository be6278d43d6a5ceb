"""A structural model: a function from variables and constants to named responses."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from reliability.errors import InputError, ModelError, located, suggest
from reliability.execution.evaluator import Evaluator
from reliability.execution.task import Task
from reliability.options import Positive, check_options
from reliability.problem.model_function import DESCRIBE, ModelFunction
from reliability.problem.signature import Signature, signature_of


class Model:
    """A function, or a Python file and the name of a function in it. It runs in worker processes.

    ``timeout`` is in seconds a run. ``on_failure`` says whether a failed run counts as a failure or stops the
    analysis. ``fingerprint`` is any text that changes whenever a function given directly does; it lets that
    function's runs be reused.
    """

    def __init__(
        self,
        source: Callable[..., Any] | str | os.PathLike[str],
        function: str | None = None,
        *,
        timeout: Positive | None = None,
        on_failure: Literal["count", "stop"] = "count",
        fingerprint: str | None = None,
    ) -> None:
        check_options(Model.__init__, {"timeout": timeout, "on_failure": on_failure})
        self.on_failure = on_failure
        self.file: Path | None = None
        self._signature: Signature | None = None
        if callable(source):
            self.name: str = getattr(source, "__name__", type(source).__name__)
            self._signature = signature_of(source)
            self.task = Task(ModelFunction(source), fingerprint, timeout)
            return
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"{source!r} is not a model", "Give a function, or a Python file", key="model")
        self.file = Path(source).resolve()
        try:
            digest = hashlib.sha256(self.file.read_bytes()).hexdigest()
        except OSError as error:
            raise InputError(
                f"{source} cannot be read ({error.strerror})", "Check the path", key="file"
            ) from None
        if not function:
            raise InputError("this key is missing", f"Name the function in {self.file.name}", key="function")
        self.name = function
        self.task = Task(ModelFunction(str(self.file), function), f"{self.file}:{digest}:{function}", timeout)

    def signature(self, evaluator: Evaluator) -> Signature:
        """What the function asks for. A file is imported in a worker, never in this process."""
        if self._signature is None:
            assert self.file is not None
            with located("file"):
                try:
                    (run,) = evaluator.run(self.task, [{DESCRIBE: True}])
                    if run.failed:
                        raise ModelError(f"reading the signature of {self.name} {run.error}", "Simplify it")
                except ModelError as error:
                    error.problem = f"{self.file.name}: {error.problem}"
                    raise
            if run.value["signature"] is None:
                raise ModelError(
                    f"{self.file.name} has no function '{self.name}'",
                    suggest(self.name, run.value["defined"]) if run.value["defined"] else "Define it",
                    key="function",
                )
            self._signature = Signature(*run.value["signature"])
        return self._signature

    def __str__(self) -> str:
        return f"{self.name} in {self.file.name}" if self.file else self.name
