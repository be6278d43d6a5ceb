"""Nearly singular, slightly invalid and contradictory correlation matrices."""

import numpy as np
import pytest

import reliability as rel

STANDARD = rel.normal(mean=0, std=1)


def smooth(points, length):
    points = np.reshape(points, (len(points), -1))
    return np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / length**2)


def variables(count, variable=STANDARD):
    return {f"x_{k + 1}": variable for k in range(count)}


def alike(count, value):
    return np.where(np.eye(count), 1.0, value)


def test_a_smooth_matrix_keeps_each_deviation():
    problem = rel.Problem(variables(40), "3 - x_38", correlation=smooth(np.linspace(0, 1, 40), 0.3))
    result = rel.form(problem)
    assert (result.beta, result.status) == (pytest.approx(3, abs=1e-6), "ok")
    assert problem.vector.sample(20_000, seed=1).std(axis=0) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("seed", range(40))
def test_the_factor_multiplies_back_and_can_be_inverted(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(3, 70))
    if seed % 4:
        points = np.linspace(0, 1, count) if seed % 4 == 1 else random.random((count, seed % 4 - 1))
        matrix = smooth(points, 10 ** random.uniform(-1.3, 1))
    else:
        rows = random.standard_normal((count, 1 + count // 3)) * 10 ** random.uniform(-6, 0, 1 + count // 3)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        matrix = np.clip(rows @ rows.T, -1, 1)
    vector = rel.RandomVector(variables(count), matrix)
    assert vector.factor @ vector.factor.T == pytest.approx(matrix, abs=1e-8)
    u = random.standard_normal((3, vector.dimension))
    assert vector.to_standard(vector.to_physical(u)) == pytest.approx(u, abs=1e-5)


def test_an_ordinary_matrix_keeps_the_order_of_its_variables():
    matrix = np.array([[1, 0.9, 0.1], [0.9, 1, 0.2], [0.1, 0.2, 1]])
    assert rel.RandomVector(variables(3), matrix).factor == pytest.approx(np.linalg.cholesky(matrix))


def test_a_small_defect_of_the_normal_image_is_repaired_with_a_note():
    strength, matrix = rel.lognormal(mean=1, cov=0.15), smooth(np.linspace(0, 1, 10), 0.3)
    limit_states = {"g": "x_9 - 0.6", "other": "3 - y"}
    pairs = [(f"x_{i + 1}", f"x_{j + 1}", matrix[i, j]) for i in range(10) for j in range(i)]
    problem = rel.Problem(
        variables(10, strength) | {"y": STANDARD}, limit_states=limit_states, correlation=pairs
    )
    results = rel.form(problem)
    assert (results["g"].pf, results["g"].status) == (pytest.approx(strength.cdf(0.6), rel=1e-4), "ok")
    assert "repaired" in " ".join(results["g"].notes)
    assert "repaired" not in " ".join(results["other"].notes)


@pytest.mark.parametrize("decimals", [2, 3, 5])
def test_a_rounded_matrix_is_repaired_within_its_last_digit(decimals):
    matrix = smooth(np.linspace(0, 1, 25), 0.3).round(decimals)
    vector = rel.RandomVector(variables(25), matrix)
    assert np.linalg.eigvalsh(matrix)[0] < -1e-6
    assert vector.factor @ vector.factor.T == pytest.approx(matrix, abs=10.0**-decimals)
    assert np.linalg.norm(vector.factor, axis=1) == pytest.approx(1, abs=1e-8)
    assert np.linalg.eigvalsh(vector.correlation)[0] > -1e-9


def test_an_invalid_image_is_told_from_an_invalid_matrix():
    skewed = variables(3, rel.lognormal(mean=1, cov=0.7))
    with pytest.raises(rel.InputError, match="matrix is valid, but its image in normal space is not"):
        rel.RandomVector(skewed, alike(3, -0.42))
    with pytest.raises(rel.InputError, match="positive semi-definite"):
        rel.RandomVector(skewed, alike(3, -0.52))
    with pytest.raises(rel.InputError, match="positive semi-definite"):
        rel.RandomVector(variables(3), alike(3, -0.51))


def test_a_pair_forgotten_beside_a_full_correlation_is_not_taken_for_rounding():
    with pytest.raises(rel.InputError, match="not listed counts as 0"):
        rel.RandomVector(variables(3), [("x_1", "x_2", 1), ("x_1", "x_3", 0.1)])


@pytest.mark.parametrize("rho", [0.99, 0.9999])
def test_an_annealed_sample_keeps_the_difference_of_close_variables(rho):
    x = rel.latin_hypercube(rel.RandomVector(variables(4), [("x_1", "x_2", rho)]), samples=40, seed=1)
    assert np.var(x[:, 0] - x[:, 1]) == pytest.approx(2 - 2 * rho, rel=0.15)
    assert np.corrcoef(x.T)[0, 2:] == pytest.approx(0, abs=0.02)


def test_the_native_engine_is_right_or_refuses():
    matrix = smooth(np.linspace(0, 1, 14), 0.6)
    for variable in (STANDARD, rel.gumbel(mean=0, std=1)):
        problem = rel.Problem(variables(14, variable), "3 - x_13", correlation=matrix)
        result = rel.opensees_form(problem, max_iterations=8)
        if result.status == "failed":
            assert "use form" in result.message.lower()
        else:
            assert result.pf == pytest.approx(1 - variable.cdf(3), rel=0.01)


def test_a_repair_that_loosens_a_close_pair_warns():
    close = rel.RandomVector(
        variables(3), [("x_1", "x_2", 0.999), ("x_2", "x_3", 0.999), ("x_1", "x_3", 0.98)]
    )
    assert np.linalg.norm(close.factor[0] - close.factor[1]) > 1.5 * np.sqrt(2 - 2 * 0.999)
    assert "from 0.999 to 0.99" in close.warnings[0]
    assert rel.RandomVector(variables(3), alike(3, -0.502)).warnings == ()
