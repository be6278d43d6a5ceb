"""A damaged file is read as what it says, or refused with an InputError."""

import gzip
import json
import tomllib
import zipfile

import numpy as np
import openpyxl
import pytest

import reliability as rel
from reliability.execution.task import RunFailure
from reliability.files.numbers import to_number
from reliability.files.tables import read_table
from reliability.files.text import read_text
from reliability.files.variable_tables import read_correlation_table, read_variable_table
from reliability.methods.surrogates.fitted_limit_state import Surface
from reliability.saved_results import result_from_dict
from reliability.scripts.output_files import OutputFiles
from reliability.structures.building.file import BuildingFile
from reliability.study.runner import open_study
from tests.mutations import read_damaged


def test_the_helper_reports_other_exceptions(tmp_path):
    with pytest.raises(AssertionError, match="ValueError"):
        read_damaged(tmp_path / "a.txt", "1.5\n", lambda path: float(path.read_bytes()))


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_tables(tmp_path, separator):
    rows = [[round(0.37 * row + 1.01 * column, 2) for column in range(3)] for row in range(1, 9)]
    text = "".join(separator.join(map(str, row)) + "\n" for row in [["a", "b", "c"], *rows])

    def read(path):
        table = read_table(path)
        return table.lines, table.array().tolist()

    for change, (lines, values) in read_damaged(tmp_path / "a.csv", text, read, count=200):
        written = change.content.splitlines()
        for line, row in zip(lines, values, strict=True):
            if (said := written[line - 1].decode("latin-1")) in text.splitlines() and len(row) == 3:
                assert row == [float(cell) for cell in said.split(separator)], change
        whole = [n for n, line in enumerate(written, 1) if line.decode("latin-1") in text.splitlines()[1:]]
        assert set(whole) <= set(lines), change


def test_workbooks(tmp_path):
    book, file = openpyxl.Workbook(), tmp_path / "a.xlsx"
    rows = [[row + 0.5, 10.0 * row] for row in range(6)]
    for row in ["a", "b"], *rows:
        book.active.append(row)
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for change, values in read_damaged(
        file, file.read_bytes(), lambda path: read_table(path).array(), count=14
    ):
        assert values.tolist() == rows, change  # the archive has checksums

    def read_sheet(path):
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in (parts | {"xl/worksheets/sheet1.xml": path.read_bytes()}).items():
                archive.writestr(name, content)
        return read_table(file).array().tolist()

    sheet = parts["xl/worksheets/sheet1.xml"].replace(b"<row", b"\n<row")
    (tmp_path / "sheet.xml").write_bytes(sheet.replace(b'r="7"', b'r="7000000000000"'))
    with pytest.raises(rel.InputError, match="out of order"):
        read_sheet(tmp_path / "sheet.xml")
    for change, values in read_damaged(tmp_path / "sheet.xml", sheet, read_sheet, count=42):
        assert sum(row not in rows for row in values) <= 1, change
        assert len(values) >= len(rows) - 1, change


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1250", "gbk"])
def test_text(tmp_path, encoding):
    text = ("框架结构" if encoding == "gbk" else "Grubišić") + "\n" + "0.125, 3.5\n" * 5
    for change, found in read_damaged(tmp_path / "a", text.encode(encoding), read_text, count=70):
        if encoding != "utf-16":  # whatever page is guessed, the numbers stay
            assert found.count(".125, 3.5") == change.content.count(b".125, 3.5"), change
        assert "\0" not in found and "\r" not in found, change


STUDY = """title = "Tie"
seed = 3
[constants]
area = 2.5
[variables]
R = { dist = "lognormal", mean = 40, cov = 0.1 }
S = { dist = "gumbel", mean = 50, std = 8 }
[correlation]
pairs = [["R", "S", 0.2]]
[limit_states]
yielding = "area * R - S"
[hazard]
k0 = 1e-4
k1 = 2.5
[[analysis]]
method = "form"
tolerance = 0.001
[[analysis]]
method = "monte_carlo"
samples = 100
"""


def test_study_files(tmp_path):
    def read(path):
        return open_study(path, None, rel.Evaluator())

    for change, study in read_damaged(tmp_path / "a.toml", STUDY, read, count=140):
        said = tomllib.loads(change.content.decode("latin-1"))
        assert [item.method.name for item in study.analyses] == [item["method"] for item in said["analysis"]]
        for name, entry in said["variables"].items():
            if name in ("R", "S") and "mean" in entry:
                assert study.problem.vector.variables[name].mean == pytest.approx(entry["mean"]), change


def test_building_files(tmp_path, root):
    lines = (root / "models/infilled_frame.toml").read_text("utf-8").splitlines()
    text = "\n".join(line for line in lines if line and not line.startswith("#")) + "\n"
    for change, file in read_damaged(
        tmp_path / "a.toml", text, lambda path: BuildingFile(path, {}, {}), count=70
    ):
        said = tomllib.loads(change.content.decode("latin-1"))
        assert list(file.description.storeys) == said["storeys"], change


VARIABLES = "name,dist,mean,std,cov (%)\nfy,lognormal,550,,8\nfc,normal,30,4.5,\nq,gumbel,2.5,,30\n"


def test_variable_tables(tmp_path):
    def read(path):
        return read_variable_table(path, ["mean", "std", "cov"])[1]

    (file := tmp_path / "a.csv").write_text(VARIABLES)
    whole = read(file)
    assert whole["fy"] == {"dist": "lognormal", "mean": 550, "cov": 0.08}
    for change, found in read_damaged(file, VARIABLES, read, count=140):
        assert sum(whole.get(name) != entry for name, entry in found.items()) <= 1 or change.line == 1, change
        assert len(found) >= 2 or change.kind == "cut", change


@pytest.mark.parametrize(
    "text", [",a,b,c\na,1,0.3,0.1\nb,0.3,1,0.2\nc,0.1,0.2,1\n", "a,b,0.3\na,c,0.1\nb,c,0.2\n"]
)
def test_correlation_tables(tmp_path, text):
    whole = {frozenset("ab"): 0.3, frozenset("ac"): 0.1, frozenset("bc"): 0.2}
    for change, pairs in read_damaged(tmp_path / "a.csv", text, read_correlation_table, count=140):
        assert sum(whole.get(frozenset(pair[:2])) != pair[2] for pair in pairs) <= 1, change


def test_output_files_of_scripts(tmp_path):
    def read(path):
        try:
            return OutputFiles().rows(str(path))
        except RunFailure as error:  # how a run is refused
            raise rel.InputError(str(error)) from None

    rows = [[step / 4, -step * 1.5, 7.25] for step in range(1, 9)]
    text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    for change, found in read_damaged(tmp_path / "a.out", text, read, count=140):
        assert sum(row not in rows for row in found) <= 1, change
        assert len(found) >= len(rows) - 1 or change.kind == "cut", change
    (tmp_path / "a.out").write_text("0.1 -nan(ind)\n0.2 3.5\n")
    with pytest.raises(rel.InputError, match="line 1"):
        read(tmp_path / "a.out")


@pytest.fixture(scope="module")
def saved(root):
    """What the release saved for a study with every method for a probability."""
    packed = root / "tests/compatibility/release-0.1.0/probability-results.json.gz"
    return json.loads(gzip.decompress(packed.read_bytes()))


def only(saved, method):
    entry = next(item for item in saved["results"] if item["method"] == method)
    return saved | {"results": [entry]}


@pytest.mark.parametrize("method", ["form", "fragility", "risk"])
def test_saved_results(tmp_path, saved, method):
    def read(path):
        results = rel.load_results(path)
        repr(results)
        return results

    text = json.dumps(only(saved, method), indent=0)
    for change, results in read_damaged(tmp_path / "results.json", text, read, count=70):
        for result, said in zip(
            results, json.loads(change.content.decode("latin-1"))["results"], strict=True
        ):
            assert result.calls == said.get("calls", 0), change


@pytest.mark.parametrize("method", ["response_surface", "pce"])
def test_fitted_surfaces(tmp_path, saved, method):
    if method == "pce":
        pytest.importorskip("chaospy")
    data = only(saved, method)["results"][0]["surface"]
    points = np.random.default_rng(0).standard_normal((5, len(data["variables"])))
    whole = Surface.from_data(data)(points)

    def read(path):
        try:
            said = json.loads(path.read_bytes())
        except ValueError:
            raise rel.InputError("not JSON, which load_results refuses") from None
        entry = result_from_dict(only(saved, method)["results"][0] | {"surface": said})
        surface = Surface.from_data(entry.surface)
        with np.errstate(all="ignore"):
            return surface(points[:, : len(said["variables"])])

    for change, values in read_damaged(tmp_path / "a.json", json.dumps(data, indent=0), read, count=140):
        # Only another number, or another order of numbers or names, can give another surface.
        said_otherwise = change.kind in ("byte", "shuffle", "drop line") or to_number(change.new) is not None
        assert said_otherwise or np.allclose(values, whole), change
