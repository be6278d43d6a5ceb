import json
import math
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

import reliability as rel

STORED = Path(__file__).parent / "stored"


def test_results_of_format_1_open_whole():
    file = STORED / "results-format-1.json"
    outcome, saved = rel.load_results(file), json.loads(file.read_text())
    form, sampling, fragility, risk = outcome
    assert form.beta == pytest.approx(math.log(0.5 / 0.3) / 0.5, abs=1e-3)
    assert isinstance(sampling.pf_interval, tuple)
    assert fragility.probability(0.5) == pytest.approx(0.5, abs=1e-3)
    assert risk.annual_rate == pytest.approx(1e-4 * 0.5**-2.5 * math.exp(0.5 * 1.25**2), rel=1e-3)
    for entry, result in zip(saved["results"], outcome, strict=True):
        assert entry.items() <= result.to_dict().items()


def test_loaded_results_equal_fresh_ones(tmp_path):
    outcome = rel.run_study(STORED / "study.toml", out=tmp_path, overrides={"analysis.1.max_iterations": 1})
    assert outcome[0].status == "failed"
    assert rel.load_results(tmp_path).results == outcome.results


def test_every_kind_of_result_is_public_and_so_can_be_loaded():
    for module in pkgutil.walk_packages(rel.__path__, "reliability."):
        if not module.name.endswith(("__main__", "cluster", "remote")):
            import_module(module.name)

    def kinds(base):
        return [base, *(kind for child in base.__subclasses__() for kind in kinds(child))]

    ours = {kind.__name__ for kind in kinds(rel.Result) if kind.__module__.startswith("reliability.")}
    assert ours - set(rel.__all__) == set()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:200], "cut short"),
        (lambda text: "[]", "not a study's results"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "Upgrade"),
        (lambda text: text.replace("FormResult", "Problem"), r"results\[1\]\.type"),
        (lambda text: text.replace('"design_point"', '"point"'), "damaged"),
    ],
)
def test_what_cannot_be_loaded_is_refused_by_name(tmp_path, change, words):
    (tmp_path / "results.json").write_text(change((STORED / "results-format-1.json").read_text()))
    with pytest.raises(rel.InputError, match=f"results.json.*{words}"):
        rel.load_results(tmp_path)
