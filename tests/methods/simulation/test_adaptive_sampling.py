import numpy as np
import pytest
from scipy.special import ndtr

from reliability.methods.simulation.adaptive_sampling import sample_adaptively
from reliability.methods.simulation.gaussian_mixture import Mixture, beyond, wide
from reliability.methods.standard_space import Space
from reliability.problem.margin import Margin
from tests.methods.problems import catalogue


def test_the_density_beyond_planes_weighs_any_region_rightly():
    density = Mixture.blend((0.9, beyond(np.eye(3)[:2], np.array([3.0, 3.5]))), (0.1, wide(3)))
    u, ratios = density.draw(100_000, np.random.default_rng(1))
    assert np.mean(ratios * (u[:, 0] > 2.7)) == pytest.approx(ndtr(-2.7), rel=0.03)
    assert np.mean(ratios * (u[:, 1] > 3.6)) == pytest.approx(ndtr(-3.6), rel=0.03)


@pytest.mark.parametrize("budget", [600, 20_000])
def test_many_small_modes_of_a_black_box_within_the_budget(budget):
    case = catalogue("engineering")["members_13"]
    space = Space(Margin(case.problem(black_box=True), "g"))
    found = sample_adaptively(space, np.random.default_rng(1), budget, 0.075)
    assert space.calls <= min(budget, 7000)
    if budget < 7000:
        assert "further failure modes" in found.warning
    else:
        assert (found.estimate.pf, found.warning) == (pytest.approx(case.pf, rel=0.08), None)
