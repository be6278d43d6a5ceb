"""Text from a file, however it was saved."""

from __future__ import annotations

import codecs
import difflib
import os
import re
from pathlib import Path

from reliability.errors import InputError, suggest
from reliability.files.code_pages import legacy_text

MAX_BYTES = 100 * 2**20

# The UTF-32 marks come first because the little-endian one begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office document",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
    b"\x89HDF": "an HDF5 file",
    b"{\\rtf": "a rich-text document",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"\x93NUMPY": "a NumPy array file",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format 3": "an SQLite database",
    b"\0\1\0\0Standard ": "an Access database",
    b"Rar!\x1a": "a RAR archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file of up to 100 MB, with ``\\n`` for every line end and no byte-order mark."""
    return decode(read_bytes(path), path)


def read_bytes(path: str | os.PathLike[str], most: int | None = None) -> bytes:
    """The content of a file of up to 100 MB, or of up to ``most`` bytes."""
    file, most = Path(path), most or MAX_BYTES
    try:
        if file.is_dir():
            raise InputError("this is a folder", "Name a file in it", file=path)
        with file.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            too_large = size > most
            content = b"" if too_large else stream.read(size + 1)
            if len(content) > size:  # a pipe, which states no size
                content += stream.read(most + 1 - len(content))
    except (FileNotFoundError, NotADirectoryError):
        remedy = _escape_remedy(file) or _missing_file_remedy(file)
        raise InputError("there is no such file", remedy, file=path) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        remedy = (
            _escape_remedy(file) or "Check its name and permissions, and close any program that has it open"
        )
        raise InputError(f"the file cannot be read ({cause})", remedy, file=path) from None
    if too_large or len(content) > most:
        limit = f"{most // 2**20:,} MB"
        raise InputError(f"the file is larger than {limit}", "Keep only the part you need", file=path)
    return content


def decode(content: bytes, path: str | os.PathLike[str]) -> str:
    """The text in the bytes of a file; ``path`` is for the message where they hold none."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"this is {kind}, not plain text", "Save it as plain text", file=path)
    wide = _wide_encoding(content)
    try:
        text = content.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            problem = f"the file begins as {wide.upper()} text but is damaged or cut short"
            raise InputError(problem, "Save it again as UTF-8", file=path) from None
        text = legacy_text(content.removeprefix(codecs.BOM_UTF8))[0]
    # DOS programs end a file with Ctrl-Z; files that were joined have marks in their middle.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if _CONTROL.search(text):
        raise InputError("the file is binary or damaged, not plain text", "Save it as UTF-8 text", file=path)
    if "\r" in text:
        # CR CR LF is what is left of CR LF after a second conversion.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def guessed_page(content: bytes) -> str | None:
    """The code page that ``decode`` guesses for these bytes. None for Unicode, which needs no guess."""
    try:
        content.decode(_wide_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        return legacy_text(content.removeprefix(codecs.BOM_UTF8))[1]
    return None


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    if b"\0" not in head:
        return None
    # Most characters of a data file are ASCII, so the places of the zero bytes give the encoding away.
    zeros = tuple(2 * head[place::4].count(0) > len(head[place::4]) for place in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(zeros)


def _escape_remedy(file: Path) -> str:
    """A Windows path such as "data\\table.csv" is valid TOML and Python, but holds a tab."""
    escaped = re.search(r"[\a\b\t\n\v\f\r]", str(file))
    return "Write the path with /, since \\ starts an escape" if escaped else ""


def _missing_file_remedy(file: Path) -> str:
    try:
        names = os.listdir(file.parent)
    except OSError:
        return f"Check the path: the folder '{file.parent}' does not exist"
    similar = difflib.get_close_matches(file.name.lower(), [name.lower() for name in names])
    return suggest(file.name, names) if similar else "Check the path"
