"""Tables with a row for each run, and the fragility of an IDA."""

import numpy as np
import pytest

import reliability as rel
from tests.mutations import read_damaged

NAN = np.nan


@pytest.fixture
def file(tmp_path):
    def write(text, name="runs.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_specimen_with_lists_and_a_flag(shared_data):
    path = shared_data.parent / "faults/files/ida_lists.csv"
    for options in {}, {"demand": "MaxDrift"}:
        demands = rel.read_demands(path, **options)[1]
        assert np.flatnonzero(np.isnan(demands)).tolist() == [3, 6, 7]
        assert demands[:3].tolist() == [0.0037, 0.0075, 0.015]
    assert rel.read_stripes(path)[1].tolist() == [0, 0, 1, 2]
    for options in {}, {"capacity": "IM"}:
        with pytest.raises(rel.InputError, match="holds no capacities"):
            rel.read_capacities(path, **options)
    result = rel.fragility_from_ida(*rel.read_ida(path), bootstrap=0)
    assert (result.capacities, result.censored) == ((1, 0.5, 1.5), (False, False, True))


@pytest.mark.parametrize("read", [rel.read_demands, rel.read_ida, rel.read_stripes])
def test_a_flag_that_is_zero_for_success_is_refused_until_it_is_renamed(file, read):
    rows = "".join(
        f"{name},{level},{level / 100},{int(level > last)}\n"
        for name, last in (("a", 2), ("b", 3))
        for level in (1, 2, 3, 4)
    )
    with pytest.raises(rel.InputError, match="mean the opposite"):
        read(file(f"record,Sa (g),drift,converged\n{rows}"))
    found = read(file(f"record,Sa (g),drift,collapsed\n{rows}"))[1]
    assert (found.sum() if read is rel.read_stripes else np.isnan(found).sum()) == 3


@pytest.mark.parametrize(
    ("heading", "cells", "options"),
    [
        ("Converged", ("TRUE", "FALSE"), {}),
        ("is_collapse", ("0.0", "1.0"), {}),
        ("status", ("ok", "non-converged"), {}),
        ("ok", ("0", "1"), {"collapsed": "ok"}),
        ("done", ("yes", "no"), {"finished": 3}),
    ],
)
def test_flags(file, heading, cells, options):
    path = file(f"im,drift,{heading}\n0.2,0.01,{cells[0]}\n0.4,0.02,{cells[1]}\n0.6,,{cells[1]}")
    data = rel.read_demands(path, **options)
    np.testing.assert_equal(data[1], [0.01, NAN, NAN])
    assert f"'{heading}' marks 2 of 3 runs" in " ".join(data.notes)


@pytest.mark.parametrize(
    "cell", ['"[0.01, 0.03, 0.02]"', "[0.01 0.03 0.02 ]", '"[np.float64(0.01), np.float64(3e-2)]"']
)
def test_lists(file, cell):
    assert rel.read_demands(file(f"im,max drift\n0.2,{cell}\n0.4,[0.1 nan]"))[1][0] == 0.03


def test_the_larger_of_two_directions(file):
    path = file("im,MaxDrift_X,MaxDrift_Y\n0.2,0.01,0.02\n0.4,0.05,0.03")
    assert rel.read_demands(path, demand="MaxDrift")[1].tolist() == [0.02, 0.05]


@pytest.mark.parametrize(
    ("read", "text", "options", "cause"),
    [
        (rel.read_demands, "im,drift,status\n0.2,0.01,0\n0.4,0.02,1", {}, "not clearly which"),
        (rel.read_demands, "im,drift,converged\n0.2,0.01,1\n0.4,0.02,", {}, "neither true nor false"),
        (rel.read_demands, "im,drift,collapsed\n0.2,0.01,0", {"finished": "collapsed"}, "the opposite"),
        (rel.read_demands, "im;drift\n0,2;[0,01 0,02]\n0,4;[0,03 0,04]", {}, "decimal marks"),
        (rel.read_demands, "im,drift\n0.2,[0.01 ... 0.02]", {}, "not a whole list"),
        (rel.read_demands, "ln(PGA),drift\n0.2,0.01", {}, "logarithms"),
        (rel.read_stripes, "im,collapses (%),records\n1,4,50\n2,40,50", {}, "percentages"),
        (rel.read_capacities, "im,collapses,records\n1,4,50\n2,40,50", {}, "counts failures"),
        (rel.read_capacities, "PGA,drift\n0.2,0.01\n0.4,0.03", {}, "rows are runs"),
        (rel.read_capacities, "record,IM\nA,0.1\nA,0.2\nB,0.1\nB,0.3", {}, "no capacities"),
        (rel.read_capacities, "IM,A,B\n0.1,1,2\n0.2,2,3\n0.3,4,5\n0.4,6,9", {}, "no capacities"),
        (rel.read_capacities, "PGA,collapsed\n0.1,0\n0.9,1\n0.3,0\n1.4,1", {}, "seem to be runs"),
        (rel.read_capacities, "PGA,pf\n0.1,0.01\n0.3,0.2\n0.5,0.6", {}, "points of a fragility"),
        (rel.read_capacities, "IM,GM1,GM2,GM3\n0.1,1,2,1\n0.2,2,3,4\n0.4,4,5,7", {}, "no capacities"),
        (rel.read_stripes, "PGA,collapsed,survived\n0.1,0,20\n0.2,1,19", {}, "Set `records`"),
        (rel.read_stripes, "PGA,n,collapsed\n0.1,1,0\n0.1,2,1\n0.1,3,0", {}, "number the records"),
        (rel.read_demands, "im,drift,converged\n0.2,0.01,0\n0.4,0.02,-3", {}, "1 for a run that finished"),
        (rel.read_ida, "gm,dir,PGA,drift\nA,x,0.2,0.01\nA,y,0.3,0.01", {}, "differ in the column 'dir'"),
        (rel.read_ida, "PGA,drift\n0.2,0.01\n0.4,0.03", {}, "Set `record`"),
    ],
)
def test_unclear_tables_are_refused(file, read, text, options, cause):
    with pytest.raises(rel.InputError, match=cause):
        read(file(text), **options)


def test_a_flag_of_unknown_meaning_gives_a_warning(file):
    with pytest.warns(rel.ReliabilityWarning, match="'fertig' is not used"):
        rel.read_demands(file("im,drift,fertig,stability\n0.2,0.01,True,0.05\n0.4,0.02,False,0.08"))


def test_other_headers_are_heeded(file):
    assert rel.read_probabilities(file("PGA,pf %\n0.1,0.5\n0.2,0.9"))[1] == pytest.approx([0.005, 0.009])
    assert rel.read_capacities(file("record,Sa,collapsed\nA,0.8,yes\nB,2.0,no"))[1].tolist() == [0, 1]
    with pytest.raises(rel.InputError, match="same order of runs"):
        rel.read_demands(file("gm,PGA\nA,0.1\nB,0.2"), demand_file=file("gm,drift\nB,0.01\nA,0.02", "d.csv"))


def ida(capacities, levels):
    """Drift = 0.05 s / capacity, and each record stops at its first collapse."""
    lines = ["record,Sa(0.5) [g],drift,converged"]
    for record, (capacity, own) in enumerate(zip(capacities, levels, strict=True)):
        for s in own[: np.searchsorted(own, capacity) + 1]:
            lines.append(f"R{record},{s:.6f},{0.05 * s / capacity:.8f},{s < capacity}")
    return "\n".join(lines)


CAPACITIES = np.exp(0.4 * np.random.default_rng(1).standard_normal(30))
GRID = np.geomspace(0.2, 4, 40)


def test_records_that_stop_count_as_collapsed_above(file):
    levels, failures, records = rel.read_stripes(file(ida(CAPACITIES, [GRID] * 30)))
    assert set(records) == {30}
    assert failures.tolist() == [np.sum(level >= CAPACITIES) for level in levels]


def test_records_with_levels_of_their_own(file):
    path = file(ida(CAPACITIES, GRID * np.linspace(1, 1.1, 30)[:, None]))
    with pytest.warns(rel.ReliabilityWarning, match="survivors only"):
        rel.read_demands(path)
    data = rel.read_ida(path)
    results = rel.fragility_from_ida(*data, thresholds={"slight": 0.01, "beyond": 0.1}, bootstrap=0)
    assert results["slight"].capacities == pytest.approx(CAPACITIES / 5, rel=1e-4)
    ratios = results["beyond"].capacities / CAPACITIES
    assert ratios.min() > GRID[0] / GRID[1] and ratios.max() < 1
    assert not any("steps" in text for text in results["beyond"].warnings)
    order = np.random.default_rng(2).permutation(len(data[0]))
    shuffled = rel.fragility_from_ida(*(column[order] for column in data), bootstrap=0)
    assert shuffled.median == pytest.approx(results["beyond"].median)


def test_coarse_steps_and_first_runs_that_collapse(file):
    result = rel.fragility_from_ida(*rel.read_ida(file(ida(CAPACITIES, [[0.7, 1.4, 2.8]] * 30))), bootstrap=0)
    assert "lowest run" in str(result.warnings) and "may be as high as" in str(result.warnings)
    with pytest.raises(rel.InputError, match="different demands at 0.2"):
        rel.fragility_from_ida([0.2, 0.2], [0.01, 0.02], ["A", "A"])


def test_from_a_study(file):
    file(ida(CAPACITIES, [GRID] * 30))
    study = (
        '[[analysis]]\nmethod = "{}"\nfile = "runs.csv"\nthresholds = {{ slight = 0.02 }}\nbootstrap = 0\n'
    )
    path = file(study.format("fragility_from_ida") + study.format("fragility_from_demands"), "study.toml")
    for result in rel.run_study(path):
        assert result.median == pytest.approx(0.4 * np.exp(np.log(CAPACITIES).mean()), rel=0.02)
        assert result.imt == "SA(0.5)"
        assert "demands from column 'drift'" in result.notes[-3] + result.notes[-2] + result.notes[-1]


@pytest.mark.parametrize(
    ("read", "header", "row"),
    [
        (rel.read_capacities, "record,capacity,censored", "R{0},0.{0}5,no"),
        (rel.read_stripes, "im,collapses,records", "0.{0}5,{0},20"),
        (rel.read_probabilities, "PGA,pf (%)", "0.{0}5,{0}"),
        (rel.read_demands, "PGA,drift", "0.{0}5,0.0{0}"),
        (rel.read_ida, "IM,record,MaxDrift,finished", '0.{0}5,A,"[0.001, 0.0{0}]",True'),
    ],
)
def test_damage_changes_one_row_at_most(file, read, header, row):
    def rows(path):
        return list(zip(*(column.tolist() for column in read(path)), strict=True))

    text = "\n".join([header, *map(row.format, range(1, 9))]) + "\n"
    whole = rows(path := file(text))
    for change, found in read_damaged(path, text, rows, count=140):
        # A damaged heading may no longer state its unit.
        assert sum(item not in whole for item in found) <= 1 or change.line == 1, change
        assert len(found) >= len(whole) - 1 or change.kind == "cut", change


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("result", ("ok,0.01", "collapse,0.003")),
        ("remark", (",0.01", "did not converge,0.003")),
        ("converged,status", ("1,ok,0.01", "1,collapse,0.003")),
        ("collapse", (",0.01", "1,0.003")),
        ("status", ("0,0.01", "-3,NaN")),
        ("finish", ("39.99,0.01", "12.2,NaN")),
    ],
)
def test_more_marks_of_collapse(file, headings, cells):
    data = rel.read_demands(file(f"im,{headings},drift\n0.2,{cells[0]}\n0.4,{cells[1]}"))
    np.testing.assert_equal(data[1], [0.01, NAN])
    assert not data.warnings


def test_a_failed_check_is_no_collapse_and_the_result_says_so(file):
    path = file("im,drift,check\n0.2,0.01,ok\n0.2,0.03,failed\n0.4,0.01,ok\n0.4,0.03,failed\n0.4,0.04,failed")
    with pytest.warns(rel.ReliabilityWarning):
        data = rel.read_demands(path)
        result = rel.fragility_from_demands(*data, thresholds=0.02, bootstrap=0)
        copied = rel.fragility_from_demands(data[0].copy(), data[1], thresholds=0.02, bootstrap=0)
    assert np.isfinite(data[1]).all() and type(data[0]) is np.ndarray
    assert any("'check' is not used" in text for text in result.warnings)
    assert "demands from column 'drift'" in result.notes[-1] and not copied.notes


@pytest.mark.parametrize(
    ("heading", "cells", "censored"),
    [
        ("drift", ("0.0201", "0.0203", "0.02"), 0),
        ("converged", ("1", "1", "1"), 0),
        ("failed", ("1", "1", "0"), 1),
        ("status", ("collapse", "collapse", "no collapse"), 1),
    ],
)
def test_capacities_beside_other_columns(file, heading, cells, censored):
    data = rel.read_capacities(file("record,PGA,{}\nA,0.5,{}\nB,0.7,{}\nC,2,{}".format(heading, *cells)))
    assert (data[0].tolist(), data[1].tolist(), data.warnings) == ([0.5, 0.7, 2], [0, 0, censored], ())


def test_capacities_beside_their_drifts_are_read_with_a_warning(file):
    with pytest.warns(rel.ReliabilityWarning, match="rows are runs"):
        assert rel.read_capacities(file("PGA,drift\n0.5,0.08\n0.7,0.1\n0.9,0.06"))[0].tolist() == [
            0.5,
            0.7,
            0.9,
        ]


def test_a_cloud_with_several_motions_of_one_earthquake_is_no_ida(file):
    rows = "A,0.1,0.01\nA,0.22,0.008\nA,0.5,0.03\nB,0.15,0.012\nB,0.31,0.03\nB,0.4,0.02"
    assert not rel.read_demands(file(f"earthquake,PGA,drift\n{rows}")).warnings


def test_ida_curves_from_the_origin_by_station(file):
    rows = "A,n,0,0\n,,0.6,0.015\n,,0.9,0.03\nA,s,0,0\n,,0.5,0.02"
    data = rel.read_ida(file(f"earthquake,station,PGA,drift\n{rows}"))
    with pytest.warns(rel.ReliabilityWarning, match="2 capacities only"):
        assert rel.fragility_from_ida(*data, thresholds=0.01, bootstrap=0).capacities == pytest.approx(
            (0.4, 0.25)
        )


def test_a_percentile_is_not_in_per_cent(file):
    assert rel.read_probabilities(file("PGA,pf (84th percentile)\n0.1,0.05\n0.2,0.4"))[1].tolist() == [
        0.05,
        0.4,
    ]


def test_the_remedy_for_two_directions_takes_both(file):
    path = file("im,Max drift X (%),Max drift Y (%)\n0.2,1,2\n0.4,5,3")
    with pytest.raises(rel.InputError, match="Set `demand` to 'Max drift' for the largest"):
        rel.read_demands(path)
    assert rel.read_demands(path, demand="Max drift")[1].tolist() == [2, 5]
