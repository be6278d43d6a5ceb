"""``[spectrum]``: the elastic spectrum of EN 1998-1, of NTC 2018, or with corners of its own."""

from __future__ import annotations

from typing import Any

from reliability.options import Fraction, Integer, Positive, Schema, parse
from reliability.seismic.design_spectra import ElasticSpectrum, eurocode_spectrum, ntc_spectrum
from reliability.study.context import Study


class _Spectrum(Schema):
    ag: Positive
    damping: Fraction = 0.05


class _Eurocode(_Spectrum):
    soil: str
    type: Integer = 1


class _Ntc(_Spectrum):
    F0: Positive
    Tc_star: Positive
    soil: str
    topography: str = "T1"


class _Corners(_Spectrum):
    S: Positive
    TB: Positive
    TC: Positive
    TD: Positive
    F0: Positive = 2.5


def read(value: Any, study: Study) -> ElasticSpectrum:
    keys = parse(dict[str, Any], value).keys()
    if keys & {"S", "TB", "TC", "TD"}:
        return ElasticSpectrum(**dict(parse(_Corners, value)))
    if keys & {"F0", "Tc_star", "topography"}:
        return ntc_spectrum(**dict(parse(_Ntc, value)))
    return eurocode_spectrum(**dict(parse(_Eurocode, value)))
