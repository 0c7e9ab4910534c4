"""Scans: the values that a campaign runs over, beside its sizes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np

from spingem.errors import InputError, LimitError
from spingem.model.ensemble import SETTINGS, Ensemble
from spingem.support import validate

Values = tuple[tuple[str, float], ...]  # a name and a number for each thing that is scanned
_MOST_COMBINATIONS = 100_000
_SAME = 1e-12  # relative; 0.3 and the 0.30000000000000004 of np.linspace are one value


def checked_scan(scan: Any) -> dict[str, list[float]]:
    """The values by name. Whole numbers stay so, if all of that name are."""
    if not isinstance(scan, Mapping):
        raise InputError('scan must give values by name, as in scan={"negative": [0.1, 0.2]}')
    checked = {}
    for name, given in scan.items():
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"scan has the name {name!r}; it must be a setting or a keyword")
        given = given.tolist() if isinstance(given, np.ndarray) else given
        listed = [*given] if isinstance(given, Iterable) and type(given) is not str else [given]
        numbers = [validate.number(f"a scanned value of {name}", each) + 0.0 for each in listed]
        if all(isinstance(each, Integral) for each in listed):
            numbers = [int(each) for each in listed]
        if not numbers:
            raise InputError(f"the scan of {name} has no values")
        ascending = sorted(numbers)
        for k in range(1, len(ascending)):
            if math.isclose(ascending[k - 1], ascending[k], rel_tol=_SAME):
                raise InputError(f"the scan has {name}={ascending[k]:g} twice")
        checked[name] = numbers
    return checked


def as_stored(value: float, stored: Iterable[float]) -> float:
    """The stored value that differs from this one by rounding alone, or else this one."""
    return next((each for each in stored if math.isclose(each, value, rel_tol=_SAME)), value)


def by_name(combinations: Iterable[Values]) -> dict[str, list[float]]:
    """The values that each name takes, in ascending order."""
    found: dict[str, set[float]] = {}
    for values in combinations:
        for name, value in values:
            found.setdefault(name, set()).add(value)
    return {name: sorted(values) for name, values in found.items()}


def grid(scan: Mapping[str, Sequence[float]], stored: Iterable[Values]) -> list[Values]:
    """Every combination. A name that `scan` leaves out takes its stored values."""
    known = by_name(stored)
    axes = known | {
        name: [as_stored(value, known.get(name, ())) for value in values]
        for name, values in scan.items()
    }
    if (count := math.prod(map(len, axes.values()))) > _MOST_COMBINATIONS:
        raise LimitError(f"a scan of {count:,} points is past the limit of {_MOST_COMBINATIONS:,}")
    return [tuple(zip(axes, numbers, strict=True)) for numbers in product(*axes.values())]


def spelled(values: Iterable[tuple[str, float]]) -> list[str]:
    """As in "negative=0.1". Stored results are found by this text."""
    return [f"{name}={number_text(value)}" for name, value in values]


def number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def setting_for(name: str) -> str:
    """The setting of an ensemble that a scan of this name changes."""
    setting = "fields" if name == "field" else name
    numeric = [name for name, each in SETTINGS.items() if each.form not in ("matrices", "axes")]
    if setting not in numeric:
        raise InputError(f"{name} cannot be scanned; a lattice's numbers are {', '.join(numeric)}")
    return setting


def before_scanning(ensemble: Ensemble, names: Sequence[str], given: Iterable[str]) -> Ensemble:
    """What all points share. `given` are the settings that were set beside the scan."""
    scanned = [setting_for(name) for name in names]
    if len(set(scanned)) < len(scanned):
        raise InputError("field and fields are one setting; scan one of them")
    if "fields" in scanned and _direction(ensemble) is not None:
        scanned.remove("fields")
    if both := set(scanned) & set(given):
        raise InputError(f"{min(both)} is both set and scanned; give it in the scan alone")
    return ensemble.replace(**{name: SETTINGS[name].default for name in scanned})


def ensemble_at(ensemble: Ensemble, values: Values) -> Ensemble:
    changes: dict[str, Any] = {setting_for(name): value for name, value in values}
    if "fields" in changes and (direction := _direction(ensemble)) is not None:
        changes["fields"] = changes["fields"] * direction
    return ensemble.replace(**changes) if changes else ensemble


def _direction(ensemble: Ensemble) -> Any:
    """A uniform vector field gives its direction to the scanned strength."""
    if np.shape(ensemble.fields)[:-1] != (1,) or not ensemble.fields.any():
        return None
    return ensemble.fields / np.linalg.norm(ensemble.fields)
