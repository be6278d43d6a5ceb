"""The user's options against what a hazard file holds: its site, and the facts that it states."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reliability.errors import InputError, listed, suggest
from reliability.files.tables import heading_key
from reliability.options import Integer, Number
from reliability.seismic.hazard.entries import Site

SiteChoice = Integer | str | tuple[Number, Number] | None

NEAREST_SITE_KM = 10.0


def choose_site(sites: Sequence[Site], wanted: SiteChoice) -> tuple[Site, str]:
    names = {site.name: site for site in sites if site.name}
    # Among numbered sites a position would be mistaken for a site's own number.
    numbered = any(name.isdigit() for name in names)
    ways = " or its number in the file" if numbered else f", a name or a number from 1 to {len(sites)}"
    choices = f"[longitude, latitude]{ways}: {listed(sites, 4)}"
    matching, distance = list(sites), 0.0
    if isinstance(wanted, tuple):
        distances = [kilometres(site, wanted) for site in sites]
        matching, distance = [sites[int(np.argmin(distances))]], min(distances)
        if distance > NEAREST_SITE_KM:
            problem = f"the file has no site within {NEAREST_SITE_KM:g} km of {list(wanted)}"
            raise InputError(problem, f"Give {choices}", key="site")
    elif wanted is not None:
        key = heading_key(str(wanted))
        matching = [site for site in sites if site.name and heading_key(site.name) == key]
        if not matching and isinstance(wanted, str) and key:
            matching = [site for site in sites if site.name and heading_key(site.name).startswith(key)]
        if not matching and isinstance(wanted, int) and 1 <= wanted <= len(sites):
            matching = [] if numbered else [sites[wanted - 1]]
        if not matching:
            remedy = suggest(str(wanted), names) if names else f"Give {choices}"
            raise InputError(f"the file has no site {wanted!r}", remedy, key="site")
    if len(matching) > 1:
        problem = f"the file has {len(matching)} {'such sites' if wanted else 'sites'}"
        raise InputError(problem, f"Choose one with `site`, as {choices}", key="site")
    away = f", {distance:.1f} km from the one given" if distance > 0.05 else ""
    return matching[0], f"The hazard is that of the site {matching[0]}{away}."


def kilometres(site: Site, position: tuple[float, ...]) -> float:
    if site.position is None or not all(map(math.isfinite, site.position)):
        return math.inf
    east = ((site.position[0] - position[0] + 180) % 360 - 180) * math.cos(math.radians(position[1]))
    return 111.2 * math.hypot(east, site.position[1] - position[1])


def agreed(key: str, in_file: Any, given: Any) -> Any:
    if in_file is not None and given is not None and in_file != given:
        remedy = "Remove this key, or correct the file"
        raise InputError(f"the file says {in_file}, not {given}", remedy, key=key)
    return given if in_file is None else in_file


def refuse_keys(kind: str, **options: object) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(f"this key has no meaning for {kind}", "Remove it", key=key)
