import warnings

import pytest

from reliability.errors import InputError, ReliabilityWarning
from reliability.files import text
from reliability.files.text import read_text
from reliability.files.toml import read_toml

CLEAN = 'title = "Grubišić, čelik"\nseed = 1\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_gives_the_same_text(tmp_path, encoding, mark, line_end):
    (tmp_path / "a").write_bytes((mark + CLEAN.replace("\n", line_end)).encode(encoding))
    assert read_text(tmp_path / "a") == CLEAN


@pytest.mark.parametrize(
    ("page", "words"),
    [("cp1250", CLEAN), ("cp1252", "Forlì, città, m/s²"), ("cp932", "表データ"), ("cp1251", "Скопје,0.1")],
)
def test_legacy_code_pages(tmp_path, page, words):
    (tmp_path / "a").write_bytes(words.encode(page))
    assert read_text(tmp_path / "a") == words


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04abc", "zip"),
        (b"1,2\n3,4" + bytes(3), "binary or damaged"),
        (bytes(range(256)), "binary"),
        ("1,2".encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


def test_a_stray_byte_spoils_no_other_letter(tmp_path):
    (tmp_path / "a").write_bytes(CLEAN.encode() + b"\xb2")
    assert read_text(tmp_path / "a") == CLEAN + "²"


def test_missing_file_folder_and_size_limit(tmp_path, monkeypatch):
    (tmp_path / "hazard.csv").write_text("1,2\n" * 10)
    with pytest.raises(InputError, match="Did you mean 'hazard.csv'"):
        read_text(tmp_path / "hazrd.csv")
    with pytest.raises(InputError, match=r"no such file. Check the path\.$"):
        read_text(tmp_path / "building.toml")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    monkeypatch.setattr(text, "MAX_BYTES", 8)
    with pytest.raises(InputError, match="larger than"):
        read_text(tmp_path / "hazard.csv")


@pytest.mark.parametrize(
    ("page", "title"),
    [
        ("gbk", "钢筋混凝土框架"),
        ("gbk", "桥墩"),
        ("cp949", "철근콘크리트 골조"),
        ("cp950", "耐震評估"),
        ("cp1251", "РАМА"),
    ],
)
def test_a_title_in_a_code_page_is_read_with_a_word(tmp_path, page, title):
    (tmp_path / "a.toml").write_bytes(f'title = "{title}"'.encode(page))
    with pytest.warns(ReliabilityWarning, match=f"read as {page}"):
        assert read_toml(tmp_path / "a.toml") == {"title": title}


def test_a_comment_in_a_code_page_needs_no_word(tmp_path):
    (tmp_path / "a.toml").write_bytes("seed = 1  # città".encode("cp1252"))
    with warnings.catch_warnings(action="error"):
        assert read_toml(tmp_path / "a.toml") == {"seed": 1}


@pytest.mark.parametrize(
    ("text", "page"),
    [("Düşey yük, çerçeve ağırlığı", "cp1254"), ("Φορτίο πλαισίου", "cp1253"), ("Nový rám, nižší", "cp1250")],
)
def test_turkish_and_greek_titles(tmp_path, text, page):
    (tmp_path / "title.txt").write_bytes(text.encode(page))
    assert read_text(tmp_path / "title.txt") == text
