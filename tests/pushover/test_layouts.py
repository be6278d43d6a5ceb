"""Recorders as OpenSees writes them, the tables of other programs, and curves along rows."""

import numpy as np
import openpyxl
import pytest

import reliability as rel
from tests.mutations import read_damaged

UNITS = {"displacement_unit": "m", "force_unit": "kN"}
OSCILLATOR = {"mass": 100, "gamma": 1.3}
D, F = (0, 0.01, 0.03, 0.09, 0.15), (0, 150, 400, 410, 300)
STEPS = 12


def read(*files, **options):
    return rel.read_pushover(*files, **OSCILLATOR, **options)


def ends(curve):
    return pytest.approx((curve.displacement[-1], max(curve.base_shear)), rel=1e-4)


def doubts(curve):
    return " ".join(text for start, text in curve.doubts if start == 0)


def write(folder, text, name="curve.csv"):
    (folder / name).write_text(text)
    return folder / name


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    """The folder with a portal frame's recorders, and its last displacement and its applied load."""
    import openseespy.opensees as ops

    folder = tmp_path_factory.mktemp("recorders")
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for tag, place in enumerate([(0, 0), (5, 0), (0, 3), (5, 3)], 1):
        ops.node(tag, *place)
    ops.geomTransf("Linear", 1)
    ops.uniaxialMaterial("Elastic", 3, 5e6)
    for tag, moment in (1, 200), (2, 400):
        ops.fix(tag, 1, 1, 1)
        ops.uniaxialMaterial("Steel01", tag, moment, 6e4, 0.01)
        ops.section("Aggregator", tag, 3, "P", tag, "Mz")
        ops.beamIntegration("Lobatto", tag, tag, 4)
        ops.element("forceBeamColumn", tag, tag, tag + 2, 1, tag)
    ops.element("elasticBeamColumn", 3, 3, 4, 1, 3e7, 0.01, 1)
    recorded = {
        "d": ("-node", 3, 4, "-dof", 1, 2, 3, "disp"),
        "roof": ("-node", 3, "-dof", 1, "disp"),
        "v": ("-node", 3, "-dof", 1, "vel"),
        "r": ("-node", 1, 2, "-dof", 1, 2, 3, "reaction"),
        "rx": ("-node", 1, 2, "-dof", 1, "reaction"),
        "left": ("-node", 1, "-dof", 1, "reaction"),
        "right": ("-node", 2, "-dof", 1, "reaction"),
    }
    for name, arguments in recorded.items():
        for flag in "file", "xml", "csv", "binary":
            ops.recorder("Node", f"-{flag}", str(folder / f"{name}.{flag}"), *arguments)
            ops.recorder("Node", f"-{flag}", str(folder / f"t_{name}.{flag}"), "-time", *arguments)
    ops.recorder("EnvelopeNode", "-xml", str(folder / "envelope.xml"), "-time", *recorded["roof"])
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(3, 100, 0, 0)
    ops.system("FullGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-9, 50)
    ops.algorithm("Newton")
    ops.integrator("DisplacementControl", 3, 1, 0.004)
    ops.analysis("Static")
    assert ops.analyze(STEPS) == 0
    truth = ops.nodeDisp(3, 1), 100 * ops.getTime()
    ops.wipe()
    return folder, truth


def recorders(portal, names, **options):
    first, *others = (portal[0] / name for name in names.split())
    return read(first, others, **UNITS, **options)


@pytest.mark.parametrize(
    ("names", "options"),
    [
        ("t_d.file t_r.file", {"displacement_column": 2, "force_column": [2, 5]}),
        ("t_d.csv t_r.csv", {"displacement_column": 2, "force_column": [2, 5]}),
        ("d.file r.file", {"displacement_column": 1, "force_column": [1, 4]}),
        ("t_roof.file t_rx.file", {"force_column": [2, 3]}),
        ("t_roof.file t_left.file t_right.file", {}),
        ("roof.file t_left.file t_right.file", {}),
        ("roof.file left.file right.file", {}),
        ("t_roof.xml t_r.xml", {}),
        ("roof.xml left.xml t_right.xml", {}),
        ("t_roof.file t_rx.xml", {}),
        ("d.xml r.xml", {"displacement_column": "node 3 D1"}),
    ],
)
def test_recorders_give_what_opensees_applied(portal, names, options):
    curve = recorders(portal, names, **options)
    assert portal[1] == ends(curve)
    assert not doubts(curve)


@pytest.mark.parametrize(
    ("names", "options", "cause"),
    [
        ("t_d.file t_r.file", {}, "Set `displacement_column`.*Column 1 is the time"),
        ("d.file r.file", {"displacement_column": 1}, "Set `force_column`"),
        ("t_roof.file t_rx.file", {}, "Set `force_column`"),
        ("roof.file rx.file", {}, "Set `force_column`"),
        ("t_roof.file t_rx.file", {"force_column": [1, 2]}, "column 1 is the recorders' time"),
        ("t_roof.file t_left.file t_left.file", {}, "taken twice"),
        ("roof.file r.xml", {}, "node 1 R1, node 1 R2"),
        ("roof.xml r.xml", {"force_column": [3, 6]}, "not along freedom 1"),
        ("v.xml r.xml", {}, "does not hold the displacement"),
        ("v.xml r.xml", {"displacement_column": 1}, "not a displacement"),
        ("t_roof.xml", {}, "half of a curve"),
        ("envelope.xml r.xml", {}, "envelope"),
        ("t_roof.binary t_r.binary", {}, "binary recorder"),
    ],
)
def test_unclear_recorders_are_refused(portal, names, options, cause):
    with pytest.raises(rel.InputError, match=cause):
        recorders(portal, names, **options)


@pytest.mark.parametrize(
    ("names", "columns"), [("t_roof.file t_r.file", 2), ("t_roof.file t_r.file", 4), ("roof.xml r.xml", 1)]
)
def test_part_of_the_base_shear_gives_a_warning(portal, names, columns):
    result = rel.n2(recorders(portal, names, force_column=columns), rel.eurocode_spectrum(0.25, "C"))["DL"]
    assert any("all supports" in text for text in result.warnings)


def test_the_result_names_its_columns(portal):
    curve = recorders(portal, "t_d.file t_r.file", displacement_column=2, force_column=[2, 5])
    notes = " ".join(rel.n2(curve, rel.eurocode_spectrum(0.25, "C"), limit_states="NC").notes)
    assert "column 2 of t_d.file (m)" in notes and "the sum of columns 2, 5 of t_r.file (kN)" in notes


def test_two_load_cases_of_sap2000(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["TABLE:  Pushover Capacity Curve"])
    book.active.append(["LoadCase", "Step", "Displacement", "BaseForce", "AtoB", "Total"])
    book.active.append(["Text", "Unitless", "cm", "Tonf", "Unitless", "Unitless"])
    for case, factor in ("PUSHX", 1), ("PUSHY", -0.5):
        for step, (d, f) in enumerate(zip(D, F, strict=True)):
            book.active.append([case, step, 100 * d * factor, f / 9.80665 * factor, 40 - step, 40])
    book.save(file := tmp_path / "sap.xlsx")
    with pytest.raises(rel.InputError, match="one of: PUSHX, PUSHY"):
        read(file)
    with pytest.raises(rel.InputError, match="heading says tf, not kN"):
        read(file, load_case="PUSHX", force_unit="kN")
    assert ends(read(file, load_case="PUSHX")) == (0.15, 410)
    assert ends(read(file, load_case="pushy")) == (0.075, 205)


ROWS = "disp (mm),0,10,30,90,150\nbase shear (kN),0,150,400,410,300\n"
TOOLKIT = (
    "Vb-droof,FALSE\nVb-dfloor,TRUE\nPeriods [s],0.5,0.6\nVb1 [kN],150,400,410,300\n"
    "dfloor1-1,0.005,0.01,0.05,0.08\ndfloor1-2,0.01,0.03,0.09,0.15\n"
)
TWO_CURVES = "d1 (m),0.02,0.2\nV1 (kN),90,90\nd2 (m),0.01,0.03,0.09,0.15\nV2 (kN),150,400,410,300\n"
COLUMNS = "".join(f"{1000 * d:g},{f}\n" for d, f in zip(D, F, strict=True))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ROWS, {}),
        ("Frame A\n;Displacement;mm;10;30;90;150\n;Force;kN;150;400;410;300\n", {}),
        ("0 150 400 410 300\n0 0.01 0.03 0.09 0.15\n", UNITS),
        (
            "point,x,y\nB,0.01,150\nC,0.03,400\nD,0.09,410\nE,0.15,300",
            UNITS | {"displacement_column": 2, "force_column": 3},
        ),
        ("Base shear of frame N\ndisp (mm),force\n" + COLUMNS, {"force_unit": "kN"}),
        (TOOLKIT, {"displacement_unit": "m"}),
        (TWO_CURVES, {"displacement_column": "d2", "force_column": "V2"}),
        ("roof_displacement_mm,base_shear_kN\n" + COLUMNS, {}),
        ("Units: kN, mm\ndisplacement,force\n" + COLUMNS, {}),
        ("disp (m),shear (daN)\n0.01,15000\n0.03,40000\n0.09,41000\n0.15,30000", {}),
        ("drift (%),shear (kN)\n0.1%,150\n0.3%,400\n0.9%,410\n1.5%,300", {"height": 10}),
    ],
)
def test_one_curve_in_more_layouts(tmp_path, text, options):
    curve = read(write(tmp_path, text), **options)
    assert (curve.displacement, curve.base_shear) == (pytest.approx(D), pytest.approx(F))


@pytest.mark.parametrize(
    ("header", "options", "cause"),
    [
        ("step,base shear (kN)", {"displacement_unit": "mm"}, "which columns"),
        ("disp (mm),load factor", {"force_unit": "kN"}, "which columns"),
        ("disp (mm),shear (x1000 kN)", {"force_unit": "kN"}, "scaled"),
        ("disp (mm),moment (kNm)", {"force_unit": "kN"}, "not a unit of force"),
        ("disp (mm),shear (ton)", {"force_unit": "kN"}, "which tons"),
        ("# disp(mm) force(kN)\nd,V", UNITS, "title says mm"),
        ("disp (mm),V/W", {"force_unit": "kN"}, "share of the weight"),
        ("disp_mm,shear_kN", {"displacement_unit": "cm"}, "heading says mm"),
        ("Units: kip, mm\ndisp,shear", {"force_unit": "kN"}, "title says kip"),
        ("disp (mm),shear (kN)", {"load_case": "X"}, "no column of load cases"),
        ('TABLE:  "PUSHOVER CAPACITY CURVE"\n LoadCase=X Step=0', {}, r"\.s2k"),
    ],
)
def test_no_key_overrules_a_header(tmp_path, header, options, cause):
    with pytest.raises(rel.InputError, match=cause):
        read(write(tmp_path, f"{header}\n{COLUMNS}"), **options)


def test_units_tell_columns_in_any_language(tmp_path):
    assert ends(read(write(tmp_path, "Taglio (kN),Spostamento (mm)\n300,20\n400,90\n410,150"))) == (0.15, 410)


def test_a_capacity_spectrum_takes_sd_and_not_the_roof(tmp_path):
    file = write(tmp_path, "displacement (m),Sd (m),Sa (g)\n0.026,0.02,0.3\n0.13,0.1,0.3\n0.195,0.15,0.2")
    assert rel.read_pushover(file).displacement[-1] == 0.15


def test_a_study_reads_recorders(portal):
    study = """analysis = [{ method = "n2" }]
    spectrum = { ag = 0.25, soil = "C" }
    [pushover]
    file = "t_roof.xml"
    force_files = "t_r.xml"
    displacement_unit = "m"
    force_unit = "kN"
    mass = 100
    gamma = 1.3"""
    result = rel.run_study(write(portal[0], study, "study.toml"))[0]
    assert result.strength == pytest.approx(portal[1][1], rel=1e-4)
    assert "'node 1 R1', 'node 2 R1' of t_r.xml" in " ".join(result.notes)


def test_real_portal_frame(shared_data):
    files = [
        shared_data / "pushover/opensees_portal" / name for name in ("DispFree.txt", "ReactionsSupport.txt")
    ]
    options = {"displacement_unit": "m", "force_unit": "N", "mass": 1800, "gamma": 1}
    with pytest.raises(rel.InputError, match="Set `displacement_column`"):
        rel.read_pushover(*files, **options)
    curve = rel.read_pushover(*files, displacement_column=2, force_column=[2, 5], **options)
    assert ends(curve) == (0.3, 20_715) and not doubts(curve)


def test_specimens(shared_data):
    folder = shared_data.parent / "faults/files"
    for names, columns in (
        ("recorder_disp.out recorder_reactions.out", [2, 5]),
        ("recorder_roof.out recorder_reactions_dof1.out", [2, 3, 4, 5]),
    ):
        with pytest.raises(rel.InputError, match="not clear which"):
            recorders([folder], names)
        assert ends(recorders([folder], names, displacement_column=2, force_column=columns)) == (0.15, 400)
    assert ends(recorders([folder], "pushover_rows_disp.csv pushover_rows_force.csv")) == (0.15, 410)
    for name, strength in ("sap", 410), ("sap_kgf", 402.07), ("etabs", 410):
        assert ends(read(folder / f"{name}.xlsx")) == (0.15, strength)


SAP = "TABLE: Curve\nLoadCase,Step,Displacement,BaseForce\nText,Unitless,mm,KN\n" + "".join(
    f"X,{step},{line}\n" for step, line in enumerate(COLUMNS.split())
)


def strangers(curve, whole):
    """How many points of a curve are not those of the whole file."""
    points = np.column_stack([whole.displacement, whole.base_shear])
    found = zip(curve.displacement, curve.base_shear, strict=True)
    return sum(not np.isclose(points, point, rtol=1e-4).all(axis=1).any() for point in found)


@pytest.mark.parametrize("text", [ROWS, SAP, "disp (mm),shear (kN)\n" + COLUMNS])
def test_damage_changes_one_point_at_most(tmp_path, text):
    whole = read(write(tmp_path, text))
    for change, curve in read_damaged(tmp_path / "curve.csv", text, read, count=140):
        # Displacements count from a first point without force.
        assert strangers(curve, whole) <= 1 or "count from" in " ".join(curve.notes), change


@pytest.mark.parametrize("names", ["t_roof.xml t_r.xml", "t_roof.file t_left.file t_right.file"])
@pytest.mark.parametrize("place", [0, 1])
def test_damaged_recorders(portal, tmp_path, names, place):
    whole, files = recorders(portal, names), [portal[0] / name for name in names.split()]
    content, files[place] = files[place].read_bytes(), tmp_path / "damaged"
    for change, curve in read_damaged(
        files[place], content, lambda _: read(files[0], files[1:], **UNITS), count=70
    ):
        assert strangers(curve, whole) <= 1 or doubts(curve), change


PUSH = np.linspace(0.005, 0.15, 30)
SHEAR = np.interp(PUSH, (0, 0.03, 0.15), (0, 400, 410))


def recorded(folder, name, *columns):
    np.savetxt(folder / name, np.column_stack(columns), "%g")
    return folder / name


@pytest.mark.parametrize(
    "columns",
    [
        (np.arange(1, 31), PUSH),
        (SHEAR / 100, PUSH),
        (0.55 * PUSH, PUSH),
        (SHEAR / 100, PUSH - 5e-5 * SHEAR, PUSH - 2e-5 * SHEAR, PUSH),
    ],
)
def test_displacements_beside_reactions_without_a_time(tmp_path, columns):
    supports = [recorded(tmp_path, f"r{sign}", -SHEAR / 2 + sign * 20 * PUSH) for sign in (1, -1)]
    assert ends(read(recorded(tmp_path, "d", *columns), supports, **UNITS)) == (0.15, 410)


def test_two_supports_are_not_a_load_factor_and_a_force(tmp_path):
    with pytest.raises(rel.InputError, match="Set `force_column`"):
        read(recorded(tmp_path, "d", PUSH), recorded(tmp_path, "r", SHEAR / 2, SHEAR / 2), **UNITS)


def test_the_top_storey_does_not_give_the_roof_drift(tmp_path):
    files = recorded(tmp_path, "d", SHEAR, PUSH / 30, PUSH / 20), recorded(tmp_path, "r", SHEAR, -SHEAR)
    with pytest.raises(rel.InputError, match="Set `displacement_column`"):
        read(*files, displacement_unit="drift", height=10, force_unit="kN")


def test_a_lone_recorder_warns_of_its_load_factor(portal):
    assert "load factor" in doubts(recorders(portal, "t_roof.file", displacement_column=2))
    assert not doubts(recorders(portal, "t_roof.file", force_column=1))


def test_sway_under_gravity_is_taken_off(tmp_path):
    file = recorded(tmp_path, "d", np.subtract(D, 0.03), np.add(F, (0.01, 0, 0, 0, 0)))
    assert ends(read(file, **UNITS)) == (0.15, 410)


@pytest.mark.parametrize(
    "header", ["d,V (Ton-f)", "d,V (тс)", "d,V (k)", "d,shear_ton", "d,baseShearKips", "Kip, m, F\nd,V"]
)
def test_more_units_that_contradict_the_key(tmp_path, header):
    (tmp_path / "curve.csv").write_bytes(f"{header}\n{COLUMNS}".encode())
    with pytest.raises(rel.InputError, match="not kN|which tons"):
        read(tmp_path / "curve.csv", displacement_unit="m", force_unit="kN")


def test_a_unit_of_mass_in_a_title_is_no_force(tmp_path):
    with pytest.raises(rel.InputError, match="force_unit: the file does not state"):
        read(write(tmp_path, f"Units: kg, mm, s\nd,V\n{COLUMNS}"))


@pytest.mark.parametrize("heading", ["point", "case"])
def test_named_points(tmp_path, heading):
    text = f"{heading},disp (mm),shear (kN)\nyield,30,400\nmax,90,410\nultimate,150,300"
    assert ends(read(write(tmp_path, text))) == (0.15, 410)


def test_joint_displacements_and_storey_forces_of_etabs(tmp_path):
    book = openpyxl.Workbook()
    joints, forces = book.create_sheet("Joint Displacements"), book.create_sheet("Story Forces")
    joints.append(["Story", "Label", "Output Case", "Step Number", "Ux", "Uy"])
    joints.append(["", "", "", "", "mm", "mm"])
    forces.append(["Story", "Output Case", "Step Number", "Location", "VX", "VY"])
    forces.append(["", "", "", "", "kN", "kN"])
    for storey, share in ("Roof", 1), ("First", 0.5):
        for step, (d, f) in enumerate(zip(D, F, strict=True)):
            joints.append([storey, "7", "X", step, 1000 * d * share - 4, 20 * d])
            joints.append([storey, "7", "Y", step, 9, -500 * d * share])
            for side in "Top", "Bottom":
                forces.append([storey, "X", step, side, -f / (2 * share), 0])
                forces.append([storey, "Y", step, side, 0, f * share])
    book.save(file := tmp_path / "etabs.xlsx")
    assert ends(read(file, load_case="X")) == (0.15, 410)
    with pytest.raises(rel.InputError, match="one of: VY Roof"):
        read(file, load_case="Y")
    assert ends(read(file, load_case="Y", force_column="VY Roof")) == (0.075, 410)
