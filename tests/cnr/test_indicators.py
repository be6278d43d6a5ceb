import numpy as np
import pytest

from reliability.cnr.indicators import biaxial_ratio, y_cut_sets, y_mixed, y_sld, y_slope, y_sls
from reliability.errors import InputError

# D/C is 0.5, 1.0, 2.0 and 0.25 for four members, and 0.8 and 1.5 for two partitions.
DEMAND = [1.0, -2.0, 4.0, 0.5, 0.4, 0.75]
CAPACITY = [2.0, 2.0, 2.0, 2.0, 0.5, 0.5]
PARTITIONS = [False] * 4 + [True] * 2


def test_light_damage_takes_the_worse_group():
    assert y_sld(DEMAND, CAPACITY, PARTITIONS, threshold=0.25) == pytest.approx(0.5 / 0.25)
    assert y_sld(DEMAND, CAPACITY, PARTITIONS, [7, 1, 1, 1, 9, 1], 0.05) == pytest.approx(0.2 / 0.05)
    assert y_sld(DEMAND, CAPACITY, PARTITIONS, [7, 1, 1, 1, 1, 3], 0.05) == pytest.approx(0.75 / 0.05)


def test_exactly_the_tolerated_share_reaches_light_damage():
    assert y_sld([1] * 3 + [0] * 57, 1.0) == 1


def test_severe_damage_weighs_the_cost_of_both_groups():
    total = 0.2 * (0.5 + 1 + 1 + 0.25) / 4 + 0.8 * (0.8 + 1) / 2
    assert y_sls(DEMAND, CAPACITY, PARTITIONS) == pytest.approx(total / 0.6)
    assert y_sls(DEMAND[:4], CAPACITY[:4], threshold=0.5) == pytest.approx(0.6875 / 0.5)
    squared = y_sls(DEMAND[:4], CAPACITY[:4], threshold=1, cost=lambda ratio: np.minimum(ratio**2, 1))
    assert squared == pytest.approx((0.25 + 1 + 1 + 0.0625) / 4)


def test_severe_damage_is_one_at_collapse():
    assert y_sls([[0.3], [0.3]], 1.0, collapse=[0.9, 1.2]) == pytest.approx([0.5, 1.0])


def test_cut_sets_fail_with_their_strongest_member():
    assert y_cut_sets(DEMAND, CAPACITY, [[0, 2], [2, 3]]) == 0.5
    assert y_cut_sets([DEMAND, np.zeros(6)], CAPACITY, [[0, 2], [1, 2]]) == pytest.approx([1, 0])


def test_slope_and_mixed_collapse():
    assert y_slope([40, 20, 4, 0, 80, -5], 40, 0.1) == pytest.approx([0.1, 0.6, 1.0, 1.1, 0.1, 0.1])
    assert y_mixed([20, 2], 40, [[0.01, 0.04], [0.01, 0.02]], 0.05, 0.1) == pytest.approx([0.8, 1.05])


def test_biaxial_rule():
    assert biaxial_ratio([0.012, -0.024], [0.02, 0.03]) == pytest.approx(1.0)


def test_a_missing_demand_is_never_safe():
    demand = [np.nan, 0.1]
    assert np.isnan([y_sld(demand, 1), y_sls(demand, 1), y_cut_sets(demand, 1, [[0], [1]])]).all()


@pytest.mark.parametrize(
    ("call", "key"),
    [
        (lambda: y_sld([1, 2], [1, 0]), "capacity"),
        (lambda: y_sld([1, 2], [1, 1, 1]), "capacity"),
        (lambda: y_sld([1, 2], 1, threshold=5), "threshold"),
        (lambda: y_sld([1, 2], 1, nonstructural=[0, 1]), "nonstructural"),
        (lambda: y_sls([1, 2], 1, weights=[1, -1]), "weights"),
        (lambda: y_sls([1, 2], 1, cost=lambda ratio: ratio), "cost"),
        (lambda: y_cut_sets([1, 2], 1, [[0, 2]]), "cut_sets"),
    ],
)
def test_bad_input_names_its_key(call, key):
    with pytest.raises(InputError) as caught:
        call()
    assert caught.value.key == key
