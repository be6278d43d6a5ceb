import numpy as np
import pytest

from reliability.errors import InputError
from reliability.seismic.design_spectra import ElasticSpectrum, eurocode_spectrum, ntc_spectrum


def test_eurocode_branches_by_hand():
    spectrum = eurocode_spectrum(0.2, "c")
    expected = [0.23, 0.23 * 1.75, 0.575, 0.575 * 0.6 / 1.2, 0.575 * 0.6 * 2 / 9]
    assert spectrum.Sa([0, 0.1, 0.4, 1.2, 3.0]) == pytest.approx(expected)
    assert spectrum.Sd(2.0) == pytest.approx(spectrum.Sd(3.5))
    assert eurocode_spectrum(0.1, "D", type=2).Sa(0.6) == pytest.approx(0.1 * 1.8 * 2.5 * 0.3 / 0.6)


def test_damping_correction_has_a_floor():
    assert eurocode_spectrum(0.2, damping=0.10).Sa(0.3) == pytest.approx(0.5 * (10 / 15) ** 0.5)
    assert eurocode_spectrum(0.2, damping=0.50).eta == 0.55


def test_ntc_for_laquila_on_soil_b_by_hand():
    spectrum = ntc_spectrum(0.261, 2.364, 0.347, "B")
    found = (spectrum.S, spectrum.TB, spectrum.TC, spectrum.TD)
    assert found == pytest.approx((1.1532, 0.1572, 0.4717, 2.644), abs=1e-4)
    assert spectrum.Sa(0.3) == pytest.approx(0.261 * 1.1532 * 2.364, rel=1e-4)
    assert ntc_spectrum(0.05, 2.4, 0.3, "B", "T4").pga == pytest.approx(0.05 * 1.2 * 1.4)


@pytest.mark.parametrize("soil", "ABCDE")
def test_spectra_are_continuous(soil):
    for spectrum in (eurocode_spectrum(0.3, soil), ntc_spectrum(0.3, 2.4, 0.36, soil)):
        corners = np.array([spectrum.TB, spectrum.TC, spectrum.TD])
        assert spectrum.Sa(corners - 1e-9) == pytest.approx(spectrum.Sa(corners + 1e-9))


@pytest.mark.parametrize(
    ("build", "key"),
    [
        (lambda: eurocode_spectrum(0.2, "F"), "soil"),
        (lambda: eurocode_spectrum(0.2, type=3), "type"),
        (lambda: eurocode_spectrum(-0.2), "ag"),
        (lambda: eurocode_spectrum(0.2, damping=5), "damping"),
        (lambda: eurocode_spectrum(0.2).Sa(-1), "period"),
        (lambda: ntc_spectrum(0.2, 2.4, -0.3), "Tc_star"),
        (lambda: ElasticSpectrum(0.2, 1, 0.5, 0.2, 2), "TC"),
    ],
)
def test_bad_input_names_its_key(build, key):
    with pytest.raises(InputError) as caught:
        build()
    assert caught.value.key == key
