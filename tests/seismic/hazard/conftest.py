import pytest

import reliability as rel


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", name="hazard.csv", **options):
        (tmp_path / name).write_text(text, encoding=encoding)
        return rel.read_hazard(tmp_path / name, **options)

    return read
