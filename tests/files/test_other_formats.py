import pytest

import reliability as rel
from reliability.files.tables import table_from


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<!DOCTYPE html>\n<p>\n1,2\n3,4", "web page"),
        (b'<?xml version="1.0"?>\n<a>\n1 2\n3 4', "XML"),
        (b'{"x": [\n1,\n2\n]}', "JSON"),
        (b"\x93NUMPY\1\0", "NumPy"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"step disp force\nmm kN\n1 2.5 30\n2 5.0 60", "2 units for 3 columns"),
    ],
)
def test_what_is_no_table_is_named(content, cause):
    with pytest.raises(rel.InputError, match=cause):
        table_from(content, "a")


def test_methods_in_capitals(tmp_path):
    (tmp_path / "a.toml").write_text(
        'variables.R = { dist = "normal", mean = 4, std = 1 }\nlimit_states = { a = "R - 1", b = "R" }\n'
        'analysis = [{ method = "FORM" }, { method = "System", kind = "series", using = "FORM" }]'
    )
    results = rel.run_study(tmp_path / "a.toml")
    assert [result.beta for result in results] == pytest.approx([3, 4, 3], abs=1e-3)
