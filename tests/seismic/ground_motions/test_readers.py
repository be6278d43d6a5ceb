import numpy as np
import pytest

from reliability.errors import InputError
from reliability.seismic.ground_motions.readers import read_record, read_records

CM = 980.665
WAVE = np.round(0.3 * np.sin(np.arange(60) * 0.3) * np.hanning(60), 5)
TIMES = np.round(np.arange(60) * 0.01, 2)


def peer_text(values=WAVE, count=None, kind="ACCELERATION TIME SERIES IN UNITS OF G"):
    rows = ("".join(f"{value:15.7E}" for value in values[i : i + 5]) for i in range(0, len(values), 5))
    return (
        f"PEER\nTown, 1/2/2000, Station, 90\n{kind}\nNPTS= {count or len(values)}, DT= .0100 SEC\n"
        + "\n".join(rows)
    )


def table_text(header, *columns, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize(
    ("name", "options", "npts", "dt", "pga"),
    [
        ("peer_old/NIS090.AT2", {}, 4096, 0.01, 0.502749),
        ("peer_old/H-E12140.AT2", {}, 7802, 0.005, 0.1433283),
        ("peer_old/ANLA196.AT2", {}, 1451, 0.02, None),
        ("peer_old/ARL360.at2", {}, 2000, 0.02, None),
        ("peer_old/elCentro.AT2", {}, 1559, 0.02, 0.31882),
        ("esm/TK.4409..HNE.D.20230206.102449.C.ACC.ASC", {}, 21000, 0.005, 193.743366 / CM),
        ("esm/TK.4409..HNN.D.20230206.102449.C.ACC.ASC", {}, 21000, 0.005, 258.020031 / CM),
        ("esm/HI.ARS1..HNE.D.20190728.160908.C.ACC.ASC", {}, 19128, 0.005, 0.300022 / CM),
        ("esm/HI.ARS1..HNN.D.20190728.160908.C.ACC.ASC", {}, 19128, 0.005, 0.359017 / CM),
        ("esm/IT.ARL..HGE.D.20140120.071240.C.ACC.ASC", {}, 8997, 0.005, 1.127591 / CM),
        ("esm/19971014_152309ITDPC_NCR__WEX.DAT", {}, 6560, 0.005, 134.7 / CM),
        ("esm/19971014_152309ITDPC_NCR__NSX.DAT", {}, 6560, 0.005, 130.573 / CM),
        ("plain/16858_H1.cor.acc", {}, 32886, 0.005, 142.45293 / CM),
        ("plain/16858_H2.cor.acc", {}, 32886, 0.005, 148.52284 / CM),
        ("plain/elcentro_chopra.csv", {}, 1560, 0.02, 0.31882),
        ("plain/H-E12140.dat", {"dt": 0.005, "unit": "g"}, 7802, 0.005, 0.14333),
        ("plain/ElCentroNS.txt", {"dt": 0.02, "unit": "g"}, 1552, 0.02, 0.31882),
        ("plain/vmtk_acc_0.csv", {"dt": 0.005, "unit": "g"}, 20001, 0.005, 0.54557),
    ],
)
def test_real_files_give_their_check_values(shared_data, name, options, npts, dt, pga):
    record = read_record(shared_data / "records" / name, **options)
    assert (record.npts, record.dt, record.artificial) == (npts, dt, False)
    assert pga is None or record.pga == pytest.approx(pga, rel=2e-5)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("esm/spectra/IT.ARL..HGE.D.20140120.071240.C.SA.ASC", "a spectrum, not an accelerogram"),
        ("esm/spectra/TK.4409..HNE.D.20230206.102449.C.SA.ASC", "a spectrum, not an accelerogram"),
        ("plain/vmtk_dts_0.csv", "only rise"),
        ("plain/H-E12140.dat", "does not state its time step"),
    ],
)
def test_real_files_that_must_be_refused(shared_data, name, cause):
    with pytest.raises(InputError, match=cause):
        read_record(shared_data / "records" / name)


def test_the_peer_index(shared_data):
    suite = {motion.name: motion for motion in read_records(shared_data / "records/peer/index.csv")}
    assert len(suite) == 36
    assert sum(motion.x.npts != motion.y.npts for motion in suite.values()) == 5
    peaks = [record.pga for name in ("RSN953", "RSN77") for record in suite[name].components]
    assert peaks == pytest.approx([0.443, 0.488, 1.219, 1.238], abs=6e-4)


def test_esm_keys_may_share_a_line(shared_data, saved):
    file = shared_data / "records/esm/HI.ARS1..HNE.D.20190728.160908.C.ACC.ASC"
    text = file.read_text().replace("\nDATA_CREATOR", "DATA_CREATOR")
    assert np.array_equal(read_record(saved(text)).acceleration, read_record(file).acceleration)


CSV = table_text("time (s),acc (g)", TIMES, WAVE)
FORMS = {
    "peer": peer_text(),
    "peer in utf-16": peer_text().replace("\n", "\r\n").encode("utf-16"),
    "peer with fortran exponents": peer_text().replace("E-", "D-").replace("E+", "D+"),
    "peer with decimal commas": peer_text().replace(".", ","),
    "peer with an end mark": peer_text() + "\n*** End Data ***\n",
    "csv": CSV,
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "title": "My record\n\n" + CSV,
    "count above a table": "NPTS=60\n" + CSV,
    "centimetres": table_text("t\tAcceleration [cm/s²]", TIMES, WAVE * CM, separator="\t"),
    "milliseconds": table_text("time (ms),acc_g", np.arange(60) * 10, WAVE),
    "remarks": table_text("time,acc (g),remarks", TIMES, WAVE, ["checked"] * 60),
    "time last": table_text("acc (g),time", WAVE, TIMES),
    "with velocity": table_text("time,vel (m/s),acc (g)", TIMES, WAVE[::-1], WAVE),
    "comments": table_text("# dt = 0.01\n# units: m/s^2", WAVE * 9.80665),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_reads_alike(saved, form):
    record = read_record(saved(FORMS[form]))
    assert record.dt == 0.01
    assert record.acceleration == pytest.approx(WAVE)


def test_a_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [("time", "acc (g)"), *zip(TIMES, WAVE, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "record.xlsx")
    assert read_record(tmp_path / "record.xlsx").acceleration == pytest.approx(WAVE)


def test_columns_are_chosen_by_heading_or_number(saved):
    file = saved(table_text("time,EW (g),NS (g)", TIMES, WAVE, -WAVE))
    assert read_record(file, column="ns").acceleration == pytest.approx(-WAVE)
    assert read_record(file, column=2).acceleration == pytest.approx(WAVE)
    along_rows = saved(table_text("", WAVE[::2], WAVE[1::2], separator=" "))
    assert read_record(along_rows, 0.01, "g", "all").acceleration == pytest.approx(WAVE)


BARE = {"dt": 0.01, "unit": "g"}
REFUSALS = {
    "announces 70 values, but the file has 60": (peer_text(count=70), {}),
    "announces 55 values": (peer_text(count=55), {}),
    "cut short": (peer_text(WAVE + 0.001)[:-4], {}),
    "holds velocity": (peer_text(kind="VELOCITY TIME SERIES IN UNITS OF CM/S"), {}),
    "line 17: 'PEER' is not a row": (peer_text() + "\n" + peer_text(), {}),
    "states another time step": (peer_text(), {"dt": 0.02}),
    "states another unit": (peer_text(), {"unit": "m/s2"}),
    "does not state its unit": (table_text("time,acc", TIMES, WAVE), {}),
    "not a unit of acceleration": (table_text("time,acc", TIMES, WAVE), {"unit": "cm"}),
    "beyond any earthquake": (table_text("", WAVE * CM), BARE),
    "not evenly spaced after 0.29": (table_text("t,a (g)", np.delete(TIMES, 30), WAVE[1:]), {}),
    "2 columns of values": (table_text("", WAVE, -WAVE, separator=" "), BARE),
    "5 columns of values": (table_text("", *(np.roll(WAVE, 7 * i) for i in range(5)), separator=" "), BARE),
    "not a number": (CSV.replace("0.3,", "0.3,x"), {}),
    "a spectrum": (table_text("Period (s),Sa (g)", TIMES, WAVE), {}),
    "no rows of data": ("", BARE),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_file_and_the_cause(saved, cause):
    content, options = REFUSALS[cause]
    with pytest.raises(InputError, match=f"record.txt.*{cause}"):
        read_record(saved(content), **options)


def test_an_index_pairs_scales_and_completes_files(saved):
    saved(peer_text(), "a.at2")
    saved(peer_text(WAVE[:40]), "b.at2")
    saved(table_text("", WAVE * 100), "c.txt")
    index = "Name;File X;File Y;dt;unit;scale\none;a.at2;b.at2;;;2\ntwo;c.txt;;0,02;gal;\n"
    one, two = read_records(saved(index, "index.csv"))
    dt, rows = one.aligned
    assert rows == pytest.approx(2 * np.array([WAVE, np.r_[WAVE[:40], np.zeros(20)]]))
    assert (dt, two.name, two.x.dt, two.y) == (0.01, "two", 0.02, None)
    assert two.x.acceleration == pytest.approx(WAVE * 100 / CM)


@pytest.mark.parametrize(
    ("index", "cause"),
    [
        (
            "name,file_x\none,a.at2\ntwo,missing.at2",
            "index.csv: line 3: .*missing.at2: there is no such file",
        ),
        ("name,file_x\none,a.at2\none,a.at2", "several motions are called one"),
        ("name,file_x,file_z\none,a.at2,a.at2", "lack file_y"),
        ("name,path\none,a.at2", "no column 'file_x'"),
    ],
)
def test_a_bad_index_is_refused(saved, index, cause):
    saved(peer_text(), "a.at2")
    with pytest.raises(InputError, match=cause):
        read_records(saved(index, "index.csv"))
