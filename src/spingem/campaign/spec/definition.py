"""How a campaign's samples are made, solved and measured."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from spingem.campaign.spec.defect import DefectEnergy
from spingem.campaign.spec.measurement import Measurement
from spingem.campaign.spec.quality import Quality
from spingem.errors import InputError
from spingem.methods import method_from, method_named
from spingem.methods.base import Method
from spingem.model.hamiltonian import CONVENTIONS, components
from spingem.model.lattices import BOUNDARIES, DISTRIBUTIONS, LATTICES
from spingem.support import validate

MEASUREMENTS: dict[str, type[Measurement]] = {"defect": DefectEnergy, "quality": Quality}

# These leave a finished sample's numbers as they are, so a later run may change them.
_CHANGEABLE = ("time_limit", "keep_states")
_FOR_LATTICES = ("boundary", "couplings", "negative", "dilution", "field")


@dataclass(frozen=True)
class Definition:
    """The settings that all samples of a campaign share."""

    seed: int
    method: Method
    lattice: str | None = None  # None for a campaign of files
    boundary: str = "cylinder"
    couplings: str = "bimodal"
    negative: float = 0.5
    dilution: float = 0.0
    field: float = 0.0
    convention: str = "physics"
    n: int = 2
    runs: int | None = None
    agree: int | None = None
    measure: tuple[Measurement, ...] = ()
    time_limit: float | None = None
    keep_states: bool = False

    def to_json(self) -> dict[str, Any]:
        return {field.name: _encoded(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Definition":
        return cls(**checked({name: _decoded(value) for name, value in stored.items()}))

    def differences(self, other: "Definition") -> list[str]:
        """The settings in which `other` would give other numbers."""
        return [
            f"{name} is {_shown(getattr(self, name))}, not {_shown(getattr(other, name))}"
            for name in (field.name for field in fields(self))
            if name not in _CHANGEABLE and getattr(self, name) != getattr(other, name)
        ]

    def __str__(self) -> str:
        if self.lattice is None:
            parts = [f"files in the {self.convention} convention"]
        else:
            parts = [f"{self.lattice} {self.boundary}", f"{self.couplings} couplings"]
        parts += [f"n = {self.n}", f"method {_named(self.method)}", f"seed {self.seed}"]
        parts += [
            f"{field.name.replace('_', ' ')} {value:.12g}"
            for field in fields(self)
            if field.name in ("negative", "dilution", "field", "runs", "agree", "time_limit")
            and (value := getattr(self, field.name)) != field.default
        ]
        return ", ".join(parts + [f"measures {_named(each)}" for each in self.measure])


def defined(stored: Definition | None, settings: Mapping[str, Any]) -> Definition:
    """A new definition; or the stored one, if `settings` agree with it. None means unset."""
    settings = checked(settings)
    if {"runs", "agree"} <= settings.keys():
        raise InputError("agree cannot be set with runs, which replaces that rule")
    if stored is not None:
        wanted = replace(stored, **settings)
        if differences := stored.differences(wanted):
            raise InputError(
                f"this folder holds a campaign whose {'; '.join(differences)}. "
                "Repeat its settings, leave them out, or use a new folder"
            )
        return wanted
    if "lattice" not in settings and (misplaced := settings.keys() & _FOR_LATTICES):
        raise InputError(f"{min(misplaced)} is a setting for a lattice, and none is given")
    if "lattice" in settings and settings.get("convention", "physics") != "physics":
        raise InputError("convention is a setting for files, not for a lattice")
    defaults: dict[str, Any] = {"seed": secrets.randbits(32), "method": method_named("auto")}
    if settings.get("lattice") == "delaunay":
        defaults["boundary"] = "open"
    return Definition(**defaults | settings)


def checked(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that are set, each in its one plain form, so that equal ones compare equal."""
    return {name: _plain(name, value) for name, value in settings.items() if value is not None}


def _plain(name: str, value: Any) -> Any:
    choices = {
        "lattice": LATTICES,
        "boundary": BOUNDARIES,
        "couplings": DISTRIBUTIONS,
        "convention": CONVENTIONS,
    }
    match name:
        case _ if name in choices:
            return validate.choice(name, value, choices[name])
        case "seed":
            return validate.whole_number(name, value)
        case "runs" | "agree":
            return validate.whole_number(name, value, 1)
        case "negative" | "dilution":
            return validate.number(name, value, 0, 1)
        case "field":
            return validate.number(name, value)
        case "time_limit":
            return None if value == np.inf else validate.number(name, value, 0)
        case "n":
            return components(value)
        case "method":
            return method_named(value)
        case "measure":
            return _measurements(value)
        case "keep_states":
            return bool(value)
    raise InputError(f"a campaign has no setting {name!r}")


def measurement_from(name: str, parameters: Mapping[str, Any]) -> Measurement:
    """The measurement called `name`, with some of its parameters set."""
    kind = MEASUREMENTS[validate.choice("measure", name, MEASUREMENTS)]
    if unknown := parameters.keys() - {field.name for field in fields(kind)}:
        raise InputError(f"the measurement {name} has no parameter {min(unknown)!r}")
    return kind(**parameters)


def _measurements(wanted: Any) -> tuple[Measurement, ...]:
    by_name: dict[str, Measurement] = {}
    for item in wanted if isinstance(wanted, list | tuple) else [wanted]:
        measurement = item if isinstance(item, Measurement) else measurement_from(item, {})
        validate.choice("measure", measurement.name, MEASUREMENTS)
        if by_name.setdefault(measurement.name, measurement) != measurement:
            raise InputError(f"the measurement {measurement.name} is given twice")
    return tuple(by_name[name] for name in sorted(by_name))


def _encoded(value: Any) -> Any:
    if isinstance(value, Method | Measurement):
        parameters = {field.name: _encoded(getattr(value, field.name)) for field in fields(value)}
        kind = "method" if isinstance(value, Method) else "measurement"
        return {kind: value.name, "parameters": parameters}
    if isinstance(value, tuple | list):
        return [_encoded(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decoded(value: Any) -> Any:
    if isinstance(value, dict):
        parameters = {name: _decoded(item) for name, item in value["parameters"].items()}
        if "method" in value:
            return method_from(value["method"], parameters)
        return measurement_from(value["measurement"], parameters)
    return tuple(map(_decoded, value)) if isinstance(value, list) else value


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return " and ".join(map(_shown, value)) or "unset"
    if isinstance(value, Method | Measurement):
        return _named(value)
    return "unset" if value is None else str(value)


def _named(thing: Method | Measurement) -> str:
    """Its name, and the parameters that are not the defaults."""
    changed = [
        f"{field.name}={_shown(value)}"
        for field in fields(thing)
        if (value := getattr(thing, field.name)) != field.default
    ]
    return f"{thing.name} ({', '.join(changed)})" if changed else thing.name
