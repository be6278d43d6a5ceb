"""Reliability problems whose failure probability is known without any of the toolkit's methods.

``public`` has problems of the TNO black-box reliability challenge and of the literature, and ``engineering`` has
published structural problems. ``constructed`` and ``many_modes`` are built to be difficult. ``confirmation`` is
kept for confirming a finished change: tune nothing on it. Run this file, with names of groups if wanted, to check
each pf against plain sampling.
"""

import itertools
import math
import sys
from typing import NamedTuple

import numpy as np
from scipy import integrate, linalg, stats
from scipy.special import ndtr

import reliability as rel
from reliability.expression import Expression

NORMAL = {"dist": "normal", "mean": 0, "std": 1}


class Case(NamedTuple):
    variables: dict
    g: str
    pf: float
    correlation: np.ndarray | None = None

    def problem(self, black_box=False):
        """As a black box, the limit state is a function, so that no method sees its parts."""
        made = {
            name: getattr(rel, spec["dist"])(**{key: spec[key] for key in spec if key != "dist"})
            for name, spec in self.variables.items()
        }
        expression = Expression(self.g)
        g = rel.vectorized(lambda **values: expression(values)) if black_box else self.g
        return rel.Problem(made, g, correlation=self.correlation, workers=1)


def variables(*specs):
    return {f"x{number}": spec for number, spec in enumerate(specs, start=1)}


def normals(count):
    return variables(*[NORMAL] * count)


def of(dist, *moments):
    return [{"dist": dist, "mean": mean, "std": std} for mean, std in moments]


def total(first, last, term="x{}"):
    return "(" + " + ".join(term.format(number) for number in range(first, last + 1)) + ")"


def rotated(count, seed=0):
    """Independent standard normals that each mix all the variables, so that no axis helps."""
    rows = np.linalg.qr(np.random.default_rng([count, seed]).standard_normal((count, count)))[0]
    return ["(" + " + ".join(f"{a:.12f}*x{k}" for k, a in enumerate(row, start=1)) + ")" for row in rows]


def expected(function, distribution=stats.norm):
    """By Simpson's rule over the variable's fractiles."""
    z = np.linspace(-8, 8, 16001)
    x = np.where(z < 0, distribution.ppf(ndtr(z)), distribution.isf(ndtr(-z)))
    return float(integrate.simpson(function(x) * stats.norm.pdf(z), x=z))


def either(*pfs):
    return -math.expm1(sum(math.log1p(-pf) for pf in pfs))


def public():
    two, exponential = normals(2), {"dist": "exponential", "mean": 1}
    rp38 = (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)
    return {
        "RP8": Case(
            variables(*of("lognormal", *[(120, 12)] * 4, (50, 10), (40, 8))),
            "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
            7.88e-4,
        ),
        "RP22": Case(two, "2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)**2", 4.205e-3),
        "RP25": Case(two, "max(x1**2 - 8*x2 + 16, -16*x1 + x2 + 32)", 4.16e-5),
        "RP28": Case(variables(*of("normal", (78064, 11710), (0.0104, 0.00156))), "x1*x2 - 146.14", 1.451e-7),
        "RP33": Case(normals(3), "min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)", 2.579e-3),
        "RP38": Case(
            variables(*of("normal", *[(mean, mean / 10) for mean in rp38])),
            "155900 - x1*x2**3/(2*x3**3)*(x4**2 - 4*x5*x6*x7**2 + x4*(x6 + 4*x5 + 2*x6*x7))"
            "/(x4*x5*(x4 + x6 + 2*x6*x7))",
            8.046e-3,
        ),
        "RP53": Case(
            variables(*of("normal", (1.5, 1), (2.5, 1))), "sin(2.5*x1) + 2 - (x1**2 + 4)*(x2 - 1)/20", 0.03132
        ),
        "RP54": Case(variables(*[exponential] * 20), f"{total(1, 20)} - 8.951", 9.906e-4),
        "RP75": Case(two, "3 - x1*x2", 9.819e-3),
        "RP107": Case(normals(10), f"5*sqrt(10) - {total(1, 10)}", 2.867e-7),
        "RP110": Case(
            two,
            "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
            3.2e-5,
        ),
        "four_branch": Case(
            two, "min(3 + 0.1*(x1 - x2)**2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))", 2.223e-3
        ),
        "r_minus_s": Case(variables(*of("normal", (4, 1), (2, 1))), "x1 - x2", 0.07859),
    }


def engineering():
    """pf is exact for members_13 and daniels_4, and from long sampling for the others."""
    chords = "(36*(x5 + x10) + 100*(x6 + x9) + 140*(x7 + x8))/(x1*x3)"
    diagonals = "sqrt(2)*(2*(x5 + x10) + 6*(x6 + x9) + 10*(x7 + x8))/(x2*x4)"
    stiffnesses = of("lognormal", (2.1e11, 2.1e10), (2.1e11, 2.1e10), (2e-3, 2e-4), (1e-3, 1e-4))

    primary, secondary = "sqrt(x3/x1)", "sqrt(x4/x2)"
    frequency, damping = f"(({primary} + {secondary})/2)", "((x5 + x6)/2)"
    tuning = f"(({primary} - {secondary})/{frequency})"
    mean_square = (
        f"pi*x7/(4*x6*{secondary}**3)*{damping}*x6/(x5*x6*(4*{damping}**2 + {tuning}**2) + x2/x1*{damping}**2)"
        f"*(x5*{primary}**3 + x6*{secondary}**3)*{primary}/(4*{damping}*{frequency}**4)"
    )
    masses_and_springs = of("lognormal", (1.5, 0.15), (0.01, 0.001), (1, 0.2), (0.01, 0.002))

    def pulse(force, pf):
        moments = (1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), force, (1, 0.2)
        g = "3*x4 - abs(2*x5/(x2 + x3)*sin(sqrt((x2 + x3)/x1)*x6/2))"
        return Case(variables(*of("normal", *moments)), g, pf)

    return {
        # A truss of 23 bars, by the unit-load method; Marelli and Sudret (2018).
        "truss23": Case(
            variables(*stiffnesses, *of("gumbel", *[(5e4, 7.5e3)] * 6)),
            f"0.12 - {chords} - {diagonals}",
            1.515e-3,
        ),
        # A primary and a secondary oscillator under white noise; Der Kiureghian and De Stefano (1991).
        "damped_15": Case(
            variables(
                *masses_and_springs, *of("lognormal", (0.05, 0.02), (0.02, 0.01), (100, 10), (15, 1.5))
            ),
            f"x8 - 3*x4*sqrt({mean_square})",
            4.777e-3,
        ),
        # Rackwitz (2001).
        "rackwitz_40": Case(
            variables(*of("lognormal", *[(1, 0.2)] * 40)), f"40 + 0.6*sqrt(40) - {total(1, 40)}", 1.981e-3
        ),
        # Moustapha et al. (2022).
        "hat": Case(
            variables(*of("normal", (0.25, 1), (0.25, 1))), "20 - (x1 - x2)**2 - 8*(x1 + x2 - 4)**3", 3.864e-4
        ),
        # An oscillator under a rectangular pulse; Echard et al. (2011, 2013).
        "echard_2": pulse((1, 0.2), 0.02869),
        "echard_8": pulse((0.45, 0.075), 1.521e-8),
        # The sway, combined and beam mechanisms of a frame; Madsen, Krenk and Lind (1986).
        "portal_series": Case(
            variables(*of("lognormal", *[(134.9, 13.49)] * 5, (50, 15), (40, 12))),
            "min(x1 + x2 + x4 + x5 - 5*x6, x1 + 2*x3 + 2*x4 + x5 - 5*x6 - 5*x7, x2 + 2*x3 + x4 - 5*x7)",
            4.856e-3,
        ),
        "members_13": Case(
            normals(13),
            least(["3.3 - x1", *(f"3*(4 - x{k})" for k in range(2, 14))]),
            either(ndtr(-3.3), *[ndtr(-4)] * 12),
        ),
        # Four brittle bars that share a load; Daniels (1945).
        "daniels_4": Case(variables(*of("lognormal", *[(1, 0.2)] * 4)), f"{bundle(4)} - 2.1", 3.489e-4),
    }


def least(parts):
    return f"min({', '.join(parts)})"


def bundle(count):
    """The strength of brittle bars in parallel: the best of k times the weakest of any k."""
    names = list(normals(count))
    groups = (group for size in range(2, count + 1) for group in itertools.combinations(names, size))
    return f"max({', '.join([*names, *(f'{len(group)}*{least(group)}' for group in groups)])})"


def linear(row):
    return "(" + " + ".join(f"{a:.6f}*x{k}" for k, a in enumerate(row, start=1) if abs(a) > 5e-7) + ")"


def half_spaces(rows, limits, samples=20_000):
    """The probability that any of rows @ u > limits, to about 0.3 %, by Au and Beck's (2001) sampling."""
    random, lengths = np.random.default_rng(0), np.linalg.norm(rows, axis=1)
    rows, betas = rows / lengths[:, None], limits / lengths
    shares = ndtr(-betas)
    chosen = random.choice(len(rows), samples, p=shares / shares.sum())
    u = random.standard_normal((samples, rows.shape[1]))
    depths = stats.norm.isf(shares[chosen] * (1 - random.random(samples)))
    u += (depths - np.einsum("ij,ij->i", u, rows[chosen]))[:, None] * rows[chosen]
    return float(shares.sum() * np.mean(1 / np.maximum((u @ rows.T > betas).sum(axis=1), 1)))


def planes(count, dimension, betas, seed, common=0.0):
    """A series system of planes in random directions, of unequal slopes. ``common`` turns them towards x1."""
    random = np.random.default_rng([count, dimension, seed])
    rows = random.standard_normal((count, dimension)) / math.sqrt(dimension)
    rows[:, 0] += common
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    limits, slopes = random.uniform(*betas, count).round(3), np.exp(random.uniform(-1, 1, count))
    parts = [f"{s:.2f}*({b} - {linear(row)})" for s, b, row in zip(slopes, limits, rows, strict=True)]
    return Case(normals(dimension), least(parts), half_spaces(rows, limits))


def first_passage(steps, step, frequency, damping, barrier, both_sides):
    """A linear oscillator under white noise passes ``barrier`` times its largest standard deviation."""
    omega, times = 2 * math.pi * frequency, step * np.arange(1, steps + 1)
    response = np.exp(-damping * omega * times) * np.sin(omega * math.sqrt(1 - damping**2) * times)
    rows = linalg.toeplitz(response, np.zeros(steps)) / np.linalg.norm(response)
    peak = ", ".join(f"abs{linear(row)}" if both_sides else linear(row) for row in rows)
    rows = np.vstack([rows, -rows]) if both_sides else rows
    return Case(normals(steps), f"{barrier} - max({peak})", half_spaces(rows, barrier))


def weakest_element(count, cov, length, load, load_cov):
    """A unit bar of lognormal elements under a Gumbel load. Their normal scores are a Markov chain."""
    spread, step = math.sqrt(math.log1p(cov**2)), math.exp(-1 / (count - 1) / length)
    scores = step ** np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    correlation = linalg.block_diag(np.expm1(scores * spread**2) / cov**2, 1.0)
    np.fill_diagonal(correlation, 1.0)
    nodes, weights = np.polynomial.legendre.leggauss(120)

    def any_below(lowest):
        z, widths = lowest + (nodes + 1) * (8 - lowest) / 2, weights * (8 - lowest) / 2
        scatter = math.sqrt(1 - step**2)
        moves = stats.norm.pdf(z[:, None], step * z, scatter) * widths[:, None]
        mass, pf = stats.norm.pdf(z) * widths, ndtr(lowest)
        for _ in range(count - 1):
            mass, pf = moves @ mass, pf + mass @ ndtr((lowest - step * z) / scatter)
        return pf

    z, chances = np.polynomial.hermite_e.hermegauss(20)
    loads = load * gumbel(1, load_cov).isf(ndtr(-z))
    pf = chances @ [any_below(math.log(value) / spread + spread / 2) for value in loads] / chances.sum()
    specs = variables(*of("lognormal", *[(1, cov)] * count), *of("gumbel", (1, load_cov)))
    return Case(specs, f"{least(normals(count))} - {load}*x{count + 1}", float(pf), correlation)


def storeys(strengths, cov, load_cov):
    """Storeys of independent lognormal strength, with these means, under one Gumbel load of mean 1."""
    spread, count = math.sqrt(math.log1p(cov**2)), len(strengths)

    def any_fails(load):
        scores = np.log(np.maximum(load, 1e-9)[:, None] / np.array(strengths)) / spread + spread / 2
        return 1 - ndtr(-scores).prod(axis=1)

    specs = variables(
        *of("lognormal", *[(mean, cov * mean) for mean in strengths]), *of("gumbel", (1, load_cov))
    )
    return Case(specs, f"{least(normals(count))} - x{count + 1}", expected(any_fails, gumbel(1, load_cov)))


def resonance(ratio, cov, damping, limit):
    """A harmonic load fails an oscillator only in a thin band of frequency ratios x1."""
    spread = math.sqrt(math.log1p(0.2**2))

    def fails(r):
        return ndtr(-np.log(limit * np.hypot(1 - r**2, 2 * damping * r)) / spread - spread / 2)

    return Case(
        variables(*of("normal", (ratio, cov * ratio)), *of("lognormal", (1, 0.2))),
        f"{limit} - x2/sqrt((1 - x1**2)**2 + ({2 * damping}*x1)**2)",
        expected(fails, stats.norm(ratio, cov * ratio)),
    )


def gumbel(mean, std):
    scale = std * math.sqrt(6) / math.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def many_modes():
    """Many failure modes or a thin region. In the last two, the further modes do not matter."""
    twenty, six, eight = rotated(20, 2), rotated(6, 2), rotated(8, 2)
    return {
        "weakest_of_50": weakest_element(50, 0.3, 0.1, 0.28, 0.1),
        "first_passage": first_passage(60, 0.1, 1.0, 0.02, 4, both_sides=True),
        "storeys_8": storeys([2.6, 2.7, 2.7, 2.8, 2.9, 3.0, 3.2, 3.5], 0.15, 0.25),
        "small_modes_20": Case(
            normals(20),
            least([f"3.2 - {twenty[0]}", *(f"2*(4 - {term})" for term in twenty[1:])]),
            either(ndtr(-3.2), *[ndtr(-4)] * 19),
        ),
        "planes_30_in_5": planes(30, 5, (3.3, 4.2), 0),
        "planes_25_in_15": planes(25, 15, (3.4, 4.0), 0, common=1.2),
        "resonance": resonance(0.7, 0.12, 0.02, 12),
        "slab_in_6": Case(normals(6), f"abs({six[0]} - 3) - 0.15", ndtr(-2.85) - ndtr(-3.15)),
        "far_modes_8": Case(
            normals(8),
            least([f"3 - {eight[0]}", *(f"2*(4.6 - {term})" for term in eight[1:])]),
            either(ndtr(-3), *[ndtr(-4.6)] * 7),
        ),
        "weak_storey": storeys([2.2, 3.2, 3.3, 3.4, 3.5], 0.12, 0.2),
    }


def confirmation():
    """Other problems of the kinds in ``engineering`` and ``many_modes``."""
    ten, four, (a, b) = rotated(10, 3), rotated(4, 3), rotated(2, 3)
    spread = math.sqrt(math.log1p(0.15**2))
    return {
        "weakest_of_24": weakest_element(24, 0.2, 0.3, 0.36, 0.15),
        "short_passage": first_passage(30, 0.08, 1.5, 0.05, 3.6, both_sides=False),
        "storeys_12": storeys(np.linspace(2.4, 3.1, 12).round(2).tolist(), 0.2, 0.15),
        "two_sided_10": Case(
            normals(10),
            least([f"3.4 - {ten[0]}", *(f"4*(4.2 - abs{term})" for term in ten[1:])]),
            either(ndtr(-3.4), *[2 * ndtr(-4.2)] * 9),
        ),
        "planes_12_in_3": planes(12, 3, (2.8, 4.0), 1),
        "planes_60_in_25": planes(60, 25, (4.0, 5.0), 1, common=0.6),
        "planes_6_in_9": planes(6, 9, (3.0, 5.5), 1),
        "resonance_above": resonance(1.5, 0.1, 0.03, 9),
        "shelf": Case(
            normals(2),
            f"8 - {b}**2 - 6*({a} - 2.4)**3",
            expected(lambda y: ndtr(-2.4 - np.cbrt((8 - y**2) / 6))),
        ),
        "slab_and_plane": Case(
            normals(4),
            f"min(abs({four[0]} - 2.8) - 0.1, 3.3 - {four[1]})",
            either(ndtr(-2.7) - ndtr(-2.9), ndtr(-3.3)),
        ),
        "one_storey": storeys([2.9], 0.15, 0.3),
        "product_7": Case(
            variables(*of("lognormal", *[(1, 0.15)] * 7)),
            "4*x1*x2*x3 - x4*x5*x6*x7",
            ndtr(-(math.log(4) + spread**2 / 2) / (spread * math.sqrt(7))),
        ),
        "bowl_10": Case(
            normals(10),
            f"3.3 - {ten[0]} + 0.04*({' + '.join(f'{term}**2' for term in ten[1:])})",
            expected(lambda q: ndtr(-3.3 - 0.04 * q), stats.chi2(9)),
        ),
        "gamma_sum_12": Case(
            variables(*of("gamma", *[(1, 0.5)] * 12)), f"19 - {total(1, 12)}", stats.gamma.sf(19 * 4, 48)
        ),
    }


def constructed():
    return {**smooth(), **kinks(), **jumps(), **narrow(), **many_variables(), **mixed()}


def smooth():
    two, (a, b), five = normals(2), rotated(2), rotated(5)
    spread = math.sqrt(math.log(1 + 0.4**2))
    unit = {"dist": "uniform", "lower": 0, "upper": 1}
    return {
        "even_odds": Case(normals(3), "x1 + x2**3 - sin(2*x3)", 0.5),
        "median_fails": Case(two, "-1 - x1 + 0.1*x2**2", expected(lambda y: ndtr(1 - 0.1 * y**2))),
        "one_variable": Case(normals(1), "12 - x1**2 + x1", ndtr(-4) + ndtr(-3)),
        "quartic": Case(two, f"2.8 - {a} + 2*{b}**4", expected(lambda y: ndtr(-2.8 - 2 * y**4))),
        "waves": Case(
            two, f"3.5 - {a} + 0.8*sin(4*{b})", expected(lambda y: ndtr(-3.5 - 0.8 * np.sin(4 * y)))
        ),
        "steep": Case(normals(5), f"exp(9) - exp(2*{five[0]})", ndtr(-4.5)),
        "saturating": Case(normals(5), f"1/(1 + exp(3*({five[0]} - 3.6))) - 0.5", ndtr(-3.6)),
        "gumbel_load": Case(
            variables(*of("normal", (400, 40)), *of("gumbel", (100, 30))),
            "x1 - x2",
            expected(gumbel(100, 30).sf, stats.norm(400, 40)),
        ),
        "product": Case(
            variables(*of("lognormal", *[(1, 0.4)] * 8)),
            "x1*x2*x3*x4/(x5*x6*x7*x8) - 0.005",
            ndtr(math.log(0.005) / (spread * math.sqrt(8))),
        ),
        "corner": Case(variables(*[unit] * 4), f"{total(1, 4)} - 0.15", 0.15**4 / 24),
        "outside_sphere": Case(normals(6), f"6 - sqrt({total(1, 6, 'x{}**2')})", stats.chi2.sf(36, 6)),
        "noisy": Case(
            normals(5),
            f"3 - {five[0]} + 0.05*sin(9973*{five[1]})",
            expected(lambda y: ndtr(-3 - 0.05 * np.sin(np.pi * (2 * ndtr(y) - 1)))),
        ),
    }


def kinks():
    two, (a, b), four, ten = normals(2), rotated(2), rotated(4), rotated(10)
    return {
        "hidden_branch": Case(two, "min(4 - x1, 5 + 2*x2)", either(ndtr(-4), ndtr(-2.5))),
        "unequal_slopes": Case(two, f"min(0.05*(4.2 - {a}), 20*(3.9 + {b}))", either(ndtr(-4.2), ndtr(-3.9))),
        "four_corners": Case(
            two, f"14 - abs({a}*{b})", expected(lambda y: 2 * ndtr(-14 / (np.abs(y) + 1e-9)))
        ),
        "series_of_4": Case(
            normals(4),
            f"min(3.2 - {four[0]}, 2*(3.4 - {four[1]}), 0.5*(3.3 - {four[2]}), 3.5 + {four[0]})",
            either(ndtr(-3.2) + ndtr(-3.5), ndtr(-3.4), ndtr(-3.3)),
        ),
        "series_in_10": Case(
            normals(10),
            f"min(3.8 - {ten[0]}, 2*(4 - {ten[1]}), 3.9 - {ten[2]})",
            either(ndtr(-3.8), ndtr(-4), ndtr(-3.9)),
        ),
        "masked_in_6": Case(
            normals(6),
            f"min(4 - {rotated(6)[0]}, 6*(3.8 - {rotated(6)[1]}))",
            either(ndtr(-4), ndtr(-3.8)),
        ),
        "parallel_of_4": Case(
            normals(4), f"max({', '.join(f'1.5 - {term}' for term in four)})", ndtr(-1.5) ** 4
        ),
        "cut_sets": Case(
            normals(4),
            f"min(max(2 - {four[0]}, 2.2 - {four[1]}), max(2.5 - {four[2]}, 1.5 - {four[3]}))",
            either(ndtr(-2) * ndtr(-2.2), ndtr(-2.5) * ndtr(-1.5)),
        ),
        "weakest_link": Case(normals(8), f"4 + min({', '.join(normals(8))})", either(*[ndtr(-4)] * 8)),
    }


def jumps():
    two, (a, b), three, six = normals(2), rotated(2), rotated(3), rotated(6)
    return {
        "pass_or_fail": Case(two, f"where({a} > 3.3, -1, 1)", ndtr(-3.3)),
        "staircase": Case(two, f"where({b} > 1, 3, 4.5) - {a}", ndtr(-1) * ndtr(-3) + ndtr(1) * ndtr(-4.5)),
        "cliff": Case(
            normals(3), f"where({three[0]} > 3.4, -5, 4 - {three[1]})", either(ndtr(-3.4), ndtr(-4))
        ),
        "rare_switch": Case(
            normals(3),
            f"where({three[0]} < 4.6, 5.2 - {three[1]}, 0.5 - {three[2]})",
            ndtr(4.6) * ndtr(-5.2) + ndtr(-4.6) * ndtr(-0.5),
        ),
        "brittle": Case(normals(6), f"where({six[0]} > 3, -40, 6 - {six[0]} + 0.2*sin({six[1]}))", ndtr(-3)),
        "no_value": Case(two, f"3.2 - {a} + 0*sqrt(3 - {b})", either(ndtr(-3.2), ndtr(-3))),
    }


def narrow():
    two, (a, b), three = normals(2), rotated(2), rotated(3)

    def ball(radius, distance, count):
        return stats.ncx2.cdf(radius**2, count, distance**2)

    return {
        "thin_band": Case(two, f"abs({a} - 2.5) - 0.05", ndtr(-2.45) - ndtr(-2.55)),
        "wedge": Case(two, f"3 - {a} + 8*abs({b})", expected(lambda y: ndtr(-3 - 8 * np.abs(y)))),
        "island": Case(two, f"sqrt(({a} - 3.5)**2 + {b}**2) - 0.4", ball(0.4, 3.5, 2)),
        "two_islands": Case(
            normals(3),
            f"min(({three[0]} - 3)**2 + {three[1]}**2 + {three[2]}**2 - 1, "
            f"{three[0]}**2 + ({three[1]} + 3.2)**2 + {three[2]}**2 - 1.44)",
            ball(1, 3, 3) + ball(1.2, 3.2, 3),
        ),
        "ring": Case(
            two, "abs(sqrt(x1**2 + x2**2) - 3.5) - 0.2", math.exp(-(3.3**2) / 2) - math.exp(-(3.7**2) / 2)
        ),
        "stripes": Case(
            two,
            f"cos(2*{a}) + 0.95",
            2
            * sum(
                ndtr(-(k * np.pi - math.acos(0.95)) / 2) - ndtr(-(k * np.pi + math.acos(0.95)) / 2)
                for k in (1, 3)
            ),
        ),
    }


def many_variables():
    spread, thirty = math.sqrt(math.log(1 + 0.2**2)), rotated(30)
    return {
        "plane_100": Case(normals(100), f"52 - {total(1, 100)}", ndtr(-5.2)),
        "gamma_sum_100": Case(
            variables(*[{"dist": "exponential", "mean": 1}] * 100),
            f"140 - {total(1, 100)}",
            stats.gamma.sf(140, 100),
        ),
        "bowl_100": Case(
            normals(100),
            f"9 - x1 - 0.05*{total(2, 100, 'x{}**2')}",
            expected(lambda q: ndtr(0.05 * q - 9), stats.chi2(99)),
        ),
        "inside_60": Case(normals(60), f"{total(1, 60, 'x{}**2')} - 30", stats.chi2.cdf(30, 60)),
        "few_of_100": Case(
            normals(100),
            f"3.5 - x7 + 0.5*sin(2*x40) - 0.01*{total(51, 100)} + 0*{total(1, 50)}",
            expected(lambda y: ndtr(-(3.5 + 0.5 * np.sin(2 * y)) / math.sqrt(1.005))),
        ),
        "two_sided_50": Case(normals(50), f"3.5 - abs({total(1, 50)})/sqrt(50)", 2 * ndtr(-3.5)),
        "product_40": Case(
            variables(*of("lognormal", *[(1, 0.2)] * 40)),
            f"50 - {'*'.join(normals(40))}",
            ndtr(-(math.log(50) + 20 * spread**2) / (spread * math.sqrt(40))),
        ),
        "curved_30": Case(
            normals(30), f"3.5 - {thirty[0]} - 0.1*{thirty[1]}**2", expected(lambda y: ndtr(0.1 * y**2 - 3.5))
        ),
        "series_in_30": Case(
            normals(30), f"min(3.3 - {thirty[0]}, 3.5 - {thirty[1]})", either(ndtr(-3.3), ndtr(-3.5))
        ),
    }


def mixed():
    """Several kinds of difficulty at once."""
    two, three, five, twelve = rotated(2, 1), rotated(3, 1), rotated(5, 1), rotated(12, 1)
    a, b = two
    plane = stats.norm(5, math.hypot(1, 0.5))
    shape = 1 / 0.25**2
    spread = math.sqrt(math.log(1 + 0.1**2))
    bar = ndtr((math.log(68 / 100) + spread**2 / 2) / spread)
    return {
        "parabola_and_plane": Case(
            normals(2),
            f"min(7 - {a} - {b}**2, 2 + 0.4*{a})",
            expected(lambda y: np.minimum(1, ndtr(y**2 - 7) + ndtr(-5))),
        ),
        "narrow_valleys": Case(
            normals(2),
            f"min(0.3 + 2*({a} - 0.2)**4, 1.2) - 0.1*abs({b})",
            expected(lambda x: 2 * ndtr(-10 * np.minimum(0.3 + 2 * (x - 0.2) ** 4, 1.2))),
        ),
        "two_bands": Case(
            normals(2),
            f"min(abs({a} - 1) - 0.1, abs({a} + 0.5) - 0.3)",
            ndtr(1.1) - ndtr(0.9) + ndtr(-0.2) - ndtr(-0.8),
        ),
        "changing_rule": Case(
            normals(3),
            f"where({three[2]} < 4.9, 25 + 4*{three[0]}, {three[1]} - 1)",
            ndtr(4.9) * ndtr(-6.25) + ndtr(-4.9) * ndtr(1),
        ),
        "bridge": Case(
            normals(5),
            f"min(max(2 - {five[0]}, 2 - {five[1]}), 30*(3.4 - {five[2]}), max(1 - {five[3]}, 2.8 - {five[4]}))",
            either(ndtr(-2) ** 2, ndtr(-3.4), ndtr(-1) * ndtr(-2.8)),
        ),
        "chain_of_bars": Case(
            variables(*of("lognormal", *[(100, 10)] * 5)), "min(x1, x2, x3, x4, x5) - 68", either(*[bar] * 5)
        ),
        "collapse_in_12": Case(
            normals(12),
            f"where({twelve[1]} > 3.5, -90, 20 - exp(0.9*{twelve[0]}))",
            either(ndtr(-3.5), ndtr(-math.log(20) / 0.9)),
        ),
        "rounded": Case(
            normals(3),
            f"where({three[0]} > 1, where({three[0]} > 2, where({three[0]} > 3.1, -1, 1), 2), 3)",
            ndtr(-3.1),
        ),
        "gamma_loads": Case(
            variables(*of("gamma", *[(1, 0.25)] * 6)),
            f"9.6 - {total(1, 6)}",
            stats.gamma.sf(9.6 * shape, 6 * shape),
        ),
        "far_pocket": Case(
            normals(2),
            f"min(5 - {a} - 0.5*{b}, 2*(({a} + 2)**2 + ({b} + 3)**2 - 0.49))",
            plane.cdf(0) + stats.ncx2.cdf(0.49, 2, 13),
        ),
        "funnel_80": Case(
            normals(80),
            f"0.08*{total(2, 80, 'x{}**2')} - x1 - 3",
            expected(lambda q: ndtr(3 - 0.08 * q), stats.chi2(79)),
        ),
        "plane_300": Case(normals(300), f"3.5 - {total(1, 300)}/sqrt(300)", ndtr(-3.5)),
    }


GROUPS = {group.__name__: group for group in (public, engineering, many_modes, constructed, confirmation)}


def select(names):
    """The problems of these groups or with these names, which are separated by commas."""
    chosen = {}
    for name in names.split(","):
        if name in GROUPS:
            chosen |= GROUPS[name]()
        else:
            chosen[name] = next(
                cases[name] for cases in (group() for group in GROUPS.values()) if name in cases
            )
    return chosen


def main(groups=()):
    print("| Problem | pf | Sampled | Difference in standard errors |\n|---|---|---|---|")
    for name, case in select(",".join(groups or GROUPS)).items():
        problem, count = case.problem(), len(case.variables)
        # Wider than the variables where they are few, so that rare failures occur.
        width, size = (2.0 if count <= 6 else 1.4 if count <= 10 else 1.0), min(500_000, 5_000_000 // count)
        u = width * np.random.default_rng(0).standard_normal((size, count))
        fails = ~(problem.evaluate(problem.vector.to_physical(u)).margins["g"] > 0)
        terms = fails * width**count * np.exp((u**2).sum(axis=1) * (width**-2 - 1) / 2)
        gap = f"{(terms.mean() - case.pf) / terms.std() * math.sqrt(size):.1f}" if fails.any() else "-"
        print(f"| {name} | {case.pf:.4g} | {terms.mean():.4g} | {gap} |")


if __name__ == "__main__":
    main(sys.argv[1:])
