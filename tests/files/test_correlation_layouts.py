"""Correlation matrices as other programs and people lay them out."""

import pytest

from reliability.files.variable_tables import read_correlation_table


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\na,1,0.3,0.1\nb,0.3,1,-0.2\nc,0.1,-0.2,1",
        "c b a\na 0.1 0.3 1\nb -0.2 1 0.3\nc 1 -0.2 0.1",
        "c,b,a,\n0.1,0.3,1,a\n-0.2,1,0.3,b\n1,-0.2,0.1,c",
        ",a,b,c,Remarks\na,1,0.3,0.1,checked\nb,0.3,1,-0.2,\nc,0.1,-0.2,1,checked",
        ",a,b,c,Remarks\na,1,,,x\nb,0.3,1,,y\nc,0.1,-0.2,1,z",
    ],
)
def test_one_matrix_in_many_layouts(tmp_path, text):
    (tmp_path / "matrix.csv").write_text(text)
    pairs = read_correlation_table(tmp_path / "matrix.csv")
    assert {"".join(sorted(names)): value for *names, value in pairs} == {"ab": 0.3, "ac": 0.1, "bc": -0.2}
