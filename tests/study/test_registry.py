import inspect
import pkgutil
import subprocess
import sys
import typing
from importlib import import_module

import pytest

import reliability as rel
from reliability.study import analyses
from reliability.study.registry import SUBJECTS, methods


def test_the_table_names_exactly_the_methods_of_each_subject():
    modules = [item.name for item in pkgutil.iter_modules(analyses.__path__)]
    found = {name: import_module(f"{analyses.__name__}.{name}").METHODS for name in modules}
    assert {name: sorted(method.name for method in items) for name, items in found.items()} == {
        name: sorted(names) for name, names in SUBJECTS.items()
    }


@pytest.mark.parametrize("name", methods())
def test_a_method_says_truly_whether_it_gives_a_fragility(name):
    def kinds(hint):
        return [hint, *(kind for argument in typing.get_args(hint) for kind in kinds(argument))]

    function = inspect.unwrap(getattr(rel, name))
    returned = kinds(eval(function.__annotations__["return"], function.__globals__))
    gives = any(isinstance(kind, type) and issubclass(kind, rel.FragilityResult) for kind in returned)
    assert methods()[name].gives_fragility == gives


def test_a_plain_study_imports_no_seismic_code(root, tmp_path):
    study = tmp_path / "tie.toml"
    study.write_text(
        'variables.R = { dist = "normal", mean = 4, std = 1 }\nlimit_states.g = "R"\n[[analysis]]\nmethod = "form"'
    )
    program = "import sys, reliability; reliability.run_study(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program, study], cwd=root, text=True).split()
    assert "reliability.study.analyses.probability" in modules
    assert not {"reliability.structures", "reliability.dynamic", "numba"} & set(modules)
