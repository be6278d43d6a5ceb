"""TOML files, in any encoding, with syntax errors that say what to correct."""

import os
import re
import tomllib
import warnings
from typing import Any

from reliability.constants import MAX_KEY_PARTS, MAX_NESTING, MAX_TOML_BYTES
from reliability.errors import InputError, ReliabilityWarning, located
from reliability.files.nesting import check_nesting
from reliability.files.text import decode, guessed_page, read_bytes

_HINTS = (
    (r"[“”‘’„]", 'Use straight quotes ("), not typographic ones'),
    (r"[−–—]\s*\d", "Use a plain minus sign (-)"),
    (r'"[^"]*\\[^"]*"', "Write paths with / or in single quotes, since \\ starts an escape"),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point"),
    (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "Write a digit on both sides of a decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case"),
    (r"=\s*(?!true|false|inf|nan)[^\W\d]", "Put text in double quotes"),
    (r"[^\x00-\x7f]", "Put a name that has accents or other scripts in double quotes"),
)

# A closing quote is optional throughout, so that no text is searched twice.
_PART = r"""(?:[\w-]+|"(?:[^"\\\n]+|\\.)*"?|'[^'\n]*'?)"""
_DOT = r"[ \t]*\.[ \t]*"
_COMMENT_OR_LONG_TEXT = (
    r"""#.*|"{3}(?:[^"\\]+|\\[\s\S]|"(?!""))*(?:"{3,5})?|'{3}(?:[^']+|'(?!''))*(?:'{3,5})?"""
)
_TOKEN = re.compile(
    f"{_COMMENT_OR_LONG_TEXT}|{_PART}(?:{_DOT}{_PART}){{0,{MAX_KEY_PARTS - 1}}}(?P<excess>{_DOT}{_PART})?"
)


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables of a TOML file."""
    content = read_bytes(path)
    text = decode(content, path)
    if len(text) > MAX_TOML_BYTES:
        problem = f"the file is past the limit of {MAX_TOML_BYTES // 2**20} MB"
        raise InputError(problem, "Move long lists into tables of their own", file=path)
    # Text pasted from a web page or a PDF brings spaces that look like plain ones.
    text = re.sub("[\u00a0\u2009\u202f]", " ", text).replace("\u200b", "")
    try:
        with located(file=path):
            tables = parse_toml(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, path) from None
    if (page := guessed_page(content)) and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", repr(tables))):
        warnings.warn(
            f"{os.fspath(path)} is not UTF-8 and was read as {page}, which gives '{word[0]}'. "
            "If that is wrong, save the file as UTF-8.",
            ReliabilityWarning,
            stacklevel=2,
        )
    return tables


def parse_toml(text: str) -> dict[str, Any]:
    """``tomllib.loads`` within our limits. Its time and memory grow with the square of a key's parts."""
    for token in _TOKEN.finditer(text):
        if token.lastgroup:
            line = text.count("\n", 0, token.start()) + 1
            raise long_key(token[0], f"line {line}")
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except (RecursionError, ValueError):
        problem = f"a value is nested past the limit of {MAX_NESTING} levels, or a number is too long"
        raise InputError(problem, "Simplify it") from None
    check_nesting(tables)
    return tables


def long_key(key: str, place: str | None = None) -> InputError:
    problem = f"the key '{key[:40]}...' is past the limit of {MAX_KEY_PARTS} dotted parts"
    return InputError(problem, "Shorten it, or put it in quotes if it is text", key=place)


def _syntax_error(message: str, text: str, path: str | os.PathLike[str]) -> InputError:
    lines = text.rstrip().split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", message)
    number = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
    line = lines[number - 1].strip()
    cause = message[: place.start()] if place else message
    if re.search("overwrite|twice|Duplicate", cause):
        remedy = "Give each key and table once"
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line[:500].partition(" #")[0]))
        remedy = next(hints, "Check the quotes, brackets and commas there and on the line before")
    return InputError(
        f"TOML syntax error in '{line[:80]}' ({cause[0].lower()}{cause[1:200]})",
        remedy,
        file=path,
        key=f"line {number}",
    )
