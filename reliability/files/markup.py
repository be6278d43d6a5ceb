"""XML from a file that is not trusted."""

from __future__ import annotations

import math
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from reliability.errors import InputError


def parse_xml(text: str) -> Element:
    """The root element, with the namespace taken off every tag.

    Only a document type can define entities, so without one the tree is no larger than the text.
    """
    if "<!DOCTYPE" in text.upper():
        problem = "this is a web page or XML with a document type, not NRML"
        raise InputError(problem, "Download or export the data themselves")
    try:
        # The text is decoded already, and an editor may have saved it in another encoding than it declares.
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"the XML is damaged ({error})", "Download or export it again") from None
    short: dict[str, str] = {}
    for element in root.iter():
        if element.tag not in short:
            short[element.tag] = element.tag.rpartition("}")[2]
        element.tag = short[element.tag]
    return root


def numbers_in(text: str | None, name: str) -> list[float]:
    """The finite numbers in the text of the element or attribute ``name``."""
    # A comma between digits could be a decimal mark; beside a space it only separates.
    words = re.sub(r",(?=\s)", "", text or "").split()
    try:
        values = [float(word) for word in words if word.isascii() and "_" not in word]
    except ValueError:
        values = []
    if not values or len(values) < len(words) or not all(map(math.isfinite, values)):
        problem = f"{name} is missing or is not a list of numbers"
        raise InputError(problem, "Write numbers with decimal points and with spaces between them")
    return values


def number_in(text: str | None, name: str) -> float:
    """As ``numbers_in``, for one number."""
    values = numbers_in(text, name)
    if len(values) > 1:
        raise InputError(f"{name} has {len(values)} numbers", "Keep one")
    return values[0]
