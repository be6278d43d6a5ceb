import numpy as np
import pytest

import reliability as rel


def test_members_are_drawn_with_the_given_correlations(portal):
    variables = {"fc": rel.lognormal(median=25, log_std=0.2), "fy": rel.lognormal(median=400, log_std=0.1)}
    path = portal({"= 25\n": '= "fc"\n', "= 400\n[": '= "fy"\n['})
    options = {"member_correlation": {"fc": 0.7, "fy": 0.7}, "model_errors": True, "hinges": "haselton"}
    structure = rel.Structure(path, variables, [("fc", "fy", 0.5)], **options)
    drawn = []
    for values in structure.sample(600, seed=1):
        first, second, _ = structure.design(values).members
        materials = first.sections[0].materials
        logs = np.log([materials.fc, second.sections[0].materials.fc, materials.fy])
        drawn.append([*logs, first.rules.errors["error_rotation"], second.rules.errors["error_rotation"]])
    correlation = np.corrcoef(drawn, rowvar=False)
    assert np.std(drawn, axis=0) == pytest.approx([0.2, 0.2, 0.1, 1, 1], rel=0.06)
    assert correlation[[0, 0, 3, 0], [1, 2, 4, 3]] == pytest.approx([0.7, 0.5, 0.8, 0], abs=0.08)


def test_the_fingerprint_follows_the_file_and_the_members_scatter(portal):
    def fingerprint(log_std=0.2, rho=0.5, more=""):
        variables = {"fc": rel.lognormal(median=25, log_std=log_std)}
        path = portal({"= 25\n": '= "fc"\n'}, more)
        return rel.Structure(path, variables, member_correlation={"fc": rho}).fingerprint

    assert fingerprint() == fingerprint()
    assert (
        len({fingerprint(), fingerprint(0.2000001), fingerprint(rho=0.6), fingerprint(more="span = 'x'")})
        == 4
    )


def test_the_summary_of_the_median_model(portal, evaluator):
    summary = rel.Structure(portal(), evaluator=evaluator).summary()
    keys = ["plane", "degrading", "weight", "height", "periods", "mass_ratios", "members", "warnings"]
    assert list(summary) == [*keys, "floors", "notes"]
    assert (summary["weight"], summary["height"]) == pytest.approx((320, 3))
    assert summary["members"][0] == ("A.1", "column", ((0, 0, 0), (0, 0, 3)))


def test_a_building_is_sampled_with_every_kind_of_variable(portal):
    variables = {
        "quality": rel.discrete(values=[0.8, 1.0]),
        "fc": rel.lognormal(median="grade * quality", log_std=0.05),
        "fy": rel.lognormal(fractile=[0.05, 355], cov=0.07, truncate=[340, None]),
        "E": rel.random_field(rel.normal(mean=0, std=1), range(12), length=9, modes=1),
    }
    path = portal({"= 25\n": '= "fc"\n', "= 400\n[": '= "fy"\n['})
    options = {"constants": {"grade": 25}, "model_errors": True}
    structure = rel.Structure(path, variables, member_correlation={"fy": 0.5}, **options)
    samples = structure.sample(60, seed=1)
    materials = [structure.design(values).members[0].sections[0].materials for values in samples]
    ratios = np.log(
        [own.fc / (25 * values["quality"]) for own, values in zip(materials, samples, strict=True)]
    )
    assert (ratios.mean(), ratios.std()) == pytest.approx((0, 0.05), abs=0.002)
    assert 340 < min(own.fy for own in materials) < 370
    assert np.std([values["E_1"] for values in samples]) == pytest.approx(1, abs=0.05)
    with pytest.raises(rel.InputError, match=r"member_correlation\.fc: .*a variable of its own"):
        rel.Structure(path, variables, member_correlation={"fc": 0.5}, **options)
