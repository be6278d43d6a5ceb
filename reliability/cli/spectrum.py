"""Read a ground-motion record and print its response spectrum."""

from __future__ import annotations

import argparse
import json
from typing import Any

from reliability.errors import InputError

_DEFAULT_PERIODS = "0.05,0.1,0.15,0.2,0.3,0.4,0.5,0.75,1,1.5,2,3,4"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", metavar="RECORD", help="a database's or network's file, or a table")
    parser.add_argument("second", metavar="RECORD_Y", nargs="?", help="the other component of a pair")
    parser.add_argument("--component", default="geomean", help="of a pair: geomean, RotD50, larger, x or y")
    parser.add_argument("--periods", default=_DEFAULT_PERIODS, help="in seconds, such as 0.2,0.5,1")
    parser.add_argument("--damping", type=float, default=0.05, help="ratio to critical (default 0.05)")
    parser.add_argument("--dt", type=float, help="time step in seconds, if the file does not state it")
    parser.add_argument("--unit", help="such as g, m/s2 or cm/s2, if the file does not state it")
    parser.add_argument("--column", help="name or number of the acceleration, if there are several")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def main(arguments: argparse.Namespace) -> int:
    try:
        facts = _facts(arguments)
    except InputError as error:
        if error.key in ("dt", "unit", "column", "periods", "damping", "component"):
            error.remedy = error.remedy.replace(f"`{error.key}`", f"--{error.key}")
            error.key = f"--{error.key}"
        raise
    if arguments.json:
        print(json.dumps(facts, allow_nan=False))
        return 0
    pair = facts["components"]
    for axis, item in pair.items() or [("", facts)]:
        label = f" ({axis})" * bool(axis) + " (artificial)" * facts["artificial"]
        print(f"{item['name']}{label}: {item['npts']} points at {item['dt']:g} s, PGA {item['pga']:.4g} g")
    print(
        f"{'T (s)':>8}  Sa (g) at {100 * arguments.damping:g} % damping"
        + f", {facts['component']}" * bool(pair)
    )
    for period, value in zip(facts["periods"], facts["sa"], strict=True):
        print(f"{period:8g}  {value:.4g}")
    print(f"PGV {facts['pgv']:.4g} cm/s, Arias intensity {facts['arias_intensity']:.4g} m/s")
    for kind in ("Warning", "Note"):
        for text in facts[f"{kind.lower()}s"]:
            print(f"{kind}: {text}")
    return 0


def _facts(arguments: argparse.Namespace) -> dict[str, Any]:
    from reliability.seismic.ground_motions.quality import record_warnings, sampling_notes
    from reliability.seismic.ground_motions.readers import read_records
    from reliability.seismic.ground_motions.records import GroundMotion
    from reliability.seismic.intensity_measures import component_name

    try:
        periods = [float(word) for word in arguments.periods.split(",")]
    except ValueError:
        problem = f"'{arguments.periods}' is not a list of periods"
        raise InputError(problem, "Write it as 0.2,0.5,1", key="--periods") from None
    component = component_name(arguments.component)
    files = [arguments.record] + ([] if arguments.second is None else [arguments.second])
    suite = read_records([files], arguments.dt, arguments.unit, arguments.column)

    def measures(motion: GroundMotion, component: Any) -> dict[str, Any]:
        dt, rows = motion.aligned
        names = {"pga": "PGA", "pgv": "PGV", "arias_intensity": "IA"}
        return {
            "name": motion.name,
            "npts": rows.shape[1],
            "dt": dt,
            **{key: motion.intensity(name, component) for key, name in names.items()},
            "sa": motion.Sa(periods, arguments.damping, component).tolist(),
        }

    (motion,) = suite
    pair = zip("xy", motion.components if motion.y else (), strict=False)
    return {
        **measures(motion, component),
        "artificial": motion.artificial,
        "damping": arguments.damping,
        "periods": periods,
        "component": component if motion.y else "x",
        "components": {axis: measures(GroundMotion(record.name, record), "x") for axis, record in pair},
        "warnings": record_warnings(suite, velocity=True, horizontal=False),
        "notes": [*suite.notes, *sampling_notes(suite, periods)],
    }
