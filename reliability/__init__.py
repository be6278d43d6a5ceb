"""Structural reliability and seismic risk analysis on OpenSees.

Public names load on first use, so that the command line and worker processes start quickly.
Each subpackage lists its own in ``EXPORTS``, by module.
"""

from importlib import import_module
from importlib.util import resolve_name
from typing import Any

from reliability.opensees.loading import install_import_hook

__version__ = "0.1.0"

_PACKAGES = (
    "probability", "execution", "opensees", "problem", "methods", "sensitivity", "seismic",
    "seismic.motions", "seismic.nonlinear_static",
    "structures", "cnr", "report", "study",
)  # fmt: skip
_HOMES = {
    **dict.fromkeys(
        (
            "ReliabilityError", "InputError", "ModelError", "AnalysisError", "FailedRunError",
            "ReliabilityWarning",
        ),
        "reliability.errors",
    ),
    **dict.fromkeys(("Result", "FailedResult", "ResultSet"), "reliability.results"),
    **{
        name: resolve_name(module if module[0] == "." else f".{module}", f"{__name__}.{package}")
        for package in _PACKAGES
        for module, names in import_module(f"{__name__}.{package}").EXPORTS.items()
        for name in names
    },
}  # fmt: skip
__all__ = sorted(_HOMES)

install_import_hook()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
