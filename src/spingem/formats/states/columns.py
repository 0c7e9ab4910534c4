"""What the names of a state's columns mean."""

import re

from spingem.formats.text.cells import is_number, plain_name

SITE = re.compile(r"(site|node|vertex|atom|qubit)(id|index)?|label|variable|i|id|index")
DESCRIPTIVE = ("x", "y", "z", "name", "bit")  # our export has these beside the spins
ANGLE = re.compile(r"(angle|theta|phi|θ|φ)(in)?(deg|degrees|rad|radians)?")
_COMPONENT = re.compile(r"(s|m|spin)?(?:([xyz])|(?<=[smn])(\d{1,3}))")
_ISING = re.compile(r"s|si|spin|spins|sigma|state|value")
BIT = re.compile(r"bits?")


def spin_columns(names: list[str]) -> list[int] | None:
    """The column of sites, if any, then those of the spin; None if the names tell no spin."""
    if any(map(is_number, names)):
        return None
    plain = [plain_name(name) for name in names]
    matches = [(found, k) for k, name in enumerate(plain) if (found := _COMPONENT.fullmatch(name))]
    named = sorted((int(m[3]) if m[3] else "xyz".index(m[2]), k) for m, k in matches if m[1])
    single = [k for k, name in enumerate(plain) if _ISING.fullmatch(name) or ANGLE.fullmatch(name)]
    single = single or [k for k, name in enumerate(plain) if BIT.fullmatch(name)]
    bare = sorted((m[2], k) for m, k in matches if m[2])  # x and y are places, beside a spin
    spin = [k for _, k in named] or single or [k for _, k in bare]
    if not spin or (spin is single and len(spin) > 1):
        return None
    sites = [k for k, name in enumerate(plain) if SITE.fullmatch(name)]
    return sites[:1] + spin
