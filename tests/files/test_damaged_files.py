"""A damaged file is read as what it says, or refused with an InputError."""

import pytest

from reliability.files.tables import read_table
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
