"""Check exported and imported fragilities against OpenQuake's own parser and against pelicun.

Neither is a dependency. OpenQuake asks for GDAL, which its parser does not need, so install it by hand:

    python -m venv peers
    peers/bin/pip install pelicun pydantic lazy_loader rich h5py psutil requests pyzmq h3 decorator toml \
        numba shapely pyproj alpha_shapes docutils fiona geopandas pillow
    peers/bin/pip install --no-deps openquake.engine
    PYTHONPATH=. peers/bin/python scripts/check_fragility_peers.py [further NRML files]

It prints the largest differences in probability, and fails if one is past its limit. The first run takes some
minutes, because OpenQuake compiles its own code.
"""

import logging
import math
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import reliability as rel

SAMPLES = 20_000
# Our measure and unit, OpenQuake's measure, pelicun's demand, and the factor from our unit to theirs.
MEASURES = (
    ("PGA", "g", "PGA", ("PGA", "g"), 1.0),
    ("SA(0.75)", "m/s2", "SA(0.75)", ("SA_0.75", "g"), 1 / 9.80665),
    ("SA(1)", "%g", "SA(1.0)", ("SA_1.0", "g"), 0.01),
    ("PGV", "m/s", "PGV", ("PGV", "cmps"), 100.0),
    ("SD(1.0)", "mm", None, ("SD_1.0", "cm"), 0.1),
    ("PGD", "m", "PGD", None, 100.0),
    ("IA", "m/s", "IA", None, 1.0),
    ("AvgSA(0.2, 1.5)", "g", "AvgSA", None, 1.0),
)


def random_curves(rng, imt, unit):
    medians = np.sort(rng.uniform(0.05, 2.0, 4))
    names = ("slight", "dégât modéré", "near collapse", "DS-4")
    return {
        name: rel.Fragility(median, rng.uniform(0.2, 0.8), imt, unit)
        for name, median in zip(names, medians, strict=True)
    }


def openquake_functions(file):
    """(measure, taxonomy, limit state, function) for all that OpenQuake finds in a file."""
    from openquake.hazardlib import imt, nrml
    from openquake.risklib import read_nrml

    read_nrml.update_validators()
    model = nrml.to_python(str(file))
    for (measure, taxonomy), functions in model.items():
        imt.from_string(measure)
        for state, function in zip(model.limitStates, functions.build(model.limitStates), strict=True):
            yield measure, taxonomy, state, function


def exported_nrml(folder, rng):
    worst = 0.0
    for imt, unit, name, _, factor in MEASURES:
        for version in ("nrml", "nrml_0.4") * 5 if name else ():
            curves, s = random_curves(rng, imt, unit), np.geomspace(1e-4, 100, 200)
            ours = np.array([curve.probability(s) for curve in curves.values()])
            for levels in (None, list(s * factor)) if version == "nrml" else (None,):
                file = folder / "model.xml"
                rel.export_fragilities(curves, file, format=version, taxonomy="CR/LF+<&>/H:3", levels=levels)
                found = list(openquake_functions(file))
                assert {item[:2] for item in found} == {(name, "CR/LF+<&>/H:3")}
                expected = ours if levels is None else np.maximum.accumulate(ours[::-1])[::-1]
                worst = max(worst, np.abs([item[3](s * factor) for item in found] - expected).max())
    return worst


def imported_nrml(files):
    worst, compared, unfitted, refused = 0.0, 0, 0, []
    for file in files:
        try:
            functions = list(openquake_functions(file))
        except Exception:  # OpenQuake's own tests hold files that are wrong on purpose
            continue
        for imt, taxonomy, state, function in functions:
            try:
                ours = rel.read_fragilities(file, taxonomy=taxonomy, imt=imt)[state]
            except rel.InputError as error:
                refused.append(str(error))
                continue
            if ours.status == "failed":
                unfitted += 1
                continue
            s = np.append(ours.median * np.geomspace(1e-3, 100, 200), ours.no_damage_limit or 1)
            worst, compared = max(worst, np.abs(function(s) - ours.probability(s)).max()), compared + 1
    print(f"{compared} functions compared, {unfitted} without a lognormal fit, {len(refused)} refused")
    print(*dict.fromkeys(refused), sep="\n")
    return worst if compared else math.inf


def pelicun_exceedance(file, demand, unit, intensity, states):
    """The share of pelicun's sample that reaches each limit state under one intensity."""
    from pelicun.assessment import Assessment

    assessment = Assessment({"PrintLog": False, "Seed": 1})
    demands = pd.DataFrame(
        {f"{demand}-1-1": [unit, *[intensity] * SAMPLES]}, index=["Units", *range(SAMPLES)]
    )
    assessment.demand.load_sample(demands)
    assessment.stories = 1
    marginals = {"Units": ["ea"], "Location": ["1"], "Direction": ["1"], "Theta_0": ["1"]}
    assessment.asset.load_cmp_model({"marginals": pd.DataFrame(marginals, index=["CR.H:3/a_b+c"])})
    assessment.asset.generate_cmp_sample(SAMPLES)
    assessment.damage.load_model_parameters([str(file)], {"CR.H:3/a_b+c"})
    assessment.damage.calculate()
    shares = assessment.damage.ds_model.probabilities().iloc[0]
    return [sum(share for state, share in shares.items() if int(state) > place) for place in range(states)]


def exported_pelicun(folder, rng):
    worst = 0.0
    for imt, unit, _, demand, factor in MEASURES:
        for intensity in (0.15, 0.6, 1.5) if demand else ():
            curves = random_curves(rng, imt, unit)
            rel.export_fragilities(curves, folder / "model.csv", taxonomy="CR.H:3/a_b+c")
            theirs = pelicun_exceedance(folder / "model.csv", *demand, intensity * factor, len(curves))
            ours = np.maximum.accumulate([curve.probability(intensity) for curve in curves.values()][::-1])
            worst = max(worst, np.abs(ours[::-1] - theirs).max())
    return worst


def main():
    import openquake.risklib

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    own = Path(openquake.risklib.__file__).parents[1].rglob("*.xml")
    files = [*(file for file in sorted(own) if b"<fragilityModel" in file.read_bytes()[:2000]), *sys.argv[1:]]
    with tempfile.TemporaryDirectory() as folder:
        checks = (
            ("our NRML, read by OpenQuake", exported_nrml(Path(folder), rng), 1e-7),
            ("OpenQuake's NRML, read by us", imported_nrml(files), 1e-7),
            ("our CSV, sampled by pelicun", exported_pelicun(Path(folder), rng), 1e-3),
        )
    for name, difference, limit in checks:
        print(f"{name}: {difference:.1e} (limit {limit:.0e})")
    return int(not all(difference <= limit for _, difference, limit in checks))


if __name__ == "__main__":
    sys.exit(main())
