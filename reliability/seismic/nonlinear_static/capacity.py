"""The N2 capacity of a pushover curve at a limit state (Celarec 3.2.1)."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import Any

from reliability.results import Result, Table
from reliability.seismic.checks import floats
from reliability.seismic.design_spectra import ElasticSpectrum
from reliability.seismic.nonlinear_static.curve import LIMIT_STATES, PushoverCurve

Series = dict[str, tuple[float, ...]]


@dataclass(frozen=True, kw_only=True)
class N2Result(Result):
    """Accelerations are in g, displacements (m) are the structure's, and ``strength`` is in kN.

    ``capacity_pga`` has the soil factor in it and ``capacity_ag`` does not; ``capacity_sa`` is at the
    oscillator's ``period``. ``target_displacement`` is the demand of the spectrum as given, and
    ``capacity_ratio`` the capacity over that spectrum's acceleration. ``push`` names the governing push,
    and ``damage`` has its members' demand over capacity at this limit state, by end.
    """

    period: float
    capacity_pga: float
    capacity_ag: float
    capacity_sa: float
    capacity_ratio: float
    displacement: float
    target_displacement: float
    ductility: float
    reduction_factor: float
    strength: float
    mass: float
    gamma: float
    shape: str
    limits: dict[str, float]
    spectrum: dict[str, float]
    curve: Series
    idealisation: Series
    in2: Series
    push: str | None = None
    damage: dict[str, list[Any]] = field(default_factory=dict)

    def headline(self) -> dict[str, Any]:
        names = ("capacity_pga", "capacity_ratio", "displacement", "period", "strength")
        return {name: getattr(self, name) for name in names}

    def tables(self) -> dict[str, Table]:
        tables: dict[str, Table] = {
            "pushover": self.curve,
            "idealisation": self.idealisation,
            "in2": self.in2,
        }
        if self.damage:
            worst = {
                f"over_{name}": [max(ends) for ends in self.damage[name]] for name in ("yield", "ultimate")
            }
            tables["members"] = {"member": self.damage["member"], "kind": self.damage["kind"], **worst}
        return tables


def capacity_of(curve: PushoverCurve, spectrum: ElasticSpectrum, limit_state: str) -> N2Result:
    oscillator, displacement = curve.equivalent, curve.limits[limit_state]
    lines, demand = oscillator.lines, spectrum.Sa(oscillator.period)
    pga, ductility = oscillator.pga_at(displacement, spectrum), displacement / lines.displacements[0]
    return N2Result(
        method="n2",
        limit_state=limit_state,
        period=oscillator.period,
        capacity_pga=pga,
        capacity_ag=pga / spectrum.S,
        capacity_sa=demand * pga / spectrum.pga,
        capacity_ratio=pga / spectrum.pga,
        displacement=displacement,
        target_displacement=oscillator.displacement_at(demand, spectrum.TC, spectrum.TD),
        ductility=ductility,
        reduction_factor=oscillator.reduction(ductility, spectrum.TC, spectrum.TD),
        strength=max(floats(curve.base_shear)),
        mass=curve.mass,
        gamma=curve.gamma,
        shape=lines.shape,
        limits={name: curve.limits[name] for name in LIMIT_STATES},
        spectrum=dataclasses.asdict(spectrum),
        curve={"displacement": floats(curve.displacement), "base_shear": floats(curve.base_shear)},
        idealisation={"displacement": (0.0, *lines.displacements), "base_shear": (0.0, *lines.forces)},
        in2=in2_curve(curve, spectrum),
        warnings=curve.warnings_at(limit_state),
        notes=tuple(curve.notes),
    )


def in2_curve(curve: PushoverCurve, spectrum: ElasticSpectrum) -> Series:
    """Its corners up to NC; beyond that the structure is taken to have failed."""
    displacements = (0.0, *curve.equivalent.lines.displacements)
    pga = tuple(curve.equivalent.pga_at(displacement, spectrum) for displacement in displacements)
    return {"displacement": displacements, "pga": pga}
