"""How a campaign's samples are made, solved and measured."""

import secrets
import textwrap
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from spingem.campaign.spec.above import OF_A_STATE
from spingem.campaign.spec.defect import DefectEnergy
from spingem.campaign.spec.functions import UserFunction, UserMeasurement
from spingem.campaign.spec.measurement import Measurement
from spingem.campaign.spec.quality import Quality
from spingem.campaign.spec.scan import before_scanning
from spingem.campaign.spec.walls import DomainWalls
from spingem.errors import InputError
from spingem.formats.reader import FORMATS
from spingem.formats.request import checked_columns, checked_lines
from spingem.methods import method_from, method_named
from spingem.methods.base import Method
from spingem.model.cells import Cell
from spingem.model.ensemble import SETTINGS, Ensemble
from spingem.model.hamiltonian import CONVENTIONS, components
from spingem.support import validate

MEASUREMENTS: dict[str, type[Measurement]] = {
    "defect": DefectEnergy,
    "quality": Quality,
    "walls": DomainWalls,
    **OF_A_STATE,
}

# These leave a finished sample's numbers as they are, so a later run may change them.
_CHANGEABLE = ("time_limit", "keep_states")
_READING = ("format", "columns", "skip", "offset", "maximise")
_PLAIN = Ensemble("square")  # has the default of each setting


@dataclass(frozen=True)
class Definition:
    """The settings that all samples of a campaign share. The ensemble's are attributes too."""

    seed: int
    method: Method
    # The samples come from an ensemble, from the user's function, or else from files.
    ensemble: Ensemble | None = None
    model: UserFunction | None = None
    scanned: tuple[str, ...] = ()  # settings of the ensemble, or keywords of the function
    # As for `read`.
    convention: str = "physics"
    format: str | None = None
    columns: tuple[tuple[str, str], ...] | None = None
    skip: tuple[int, ...] | None = None
    offset: float | None = None
    maximise: bool | None = None
    n: int = 2  # of the files or the ensemble
    runs: int | None = None
    agree: int | None = None
    measure: tuple[Measurement, ...] = ()
    time_limit: float | None = None
    keep_states: bool = False

    def __getattr__(self, name: str) -> Any:
        if name not in SETTINGS:
            raise AttributeError(f"a campaign has no setting {name!r}")
        return getattr(self.ensemble or _PLAIN, name)

    @property
    def lattice(self) -> str | Cell | None:
        return None if self.ensemble is None else self.ensemble.kind

    @property
    def field(self) -> Any:
        """The uniform field, as `run` takes it."""
        return tuple(self.fields.flat) if np.ndim(self.fields) else self.fields or 0.0

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `read` for the campaign's files."""
        given = {name: value for name in _READING if (value := getattr(self, name)) is not None}
        return given | {"convention": self.convention}

    @property
    def of_files(self) -> bool:
        return self.ensemble is None and self.model is None

    @property
    def functions(self) -> dict[str, UserFunction]:
        """The user's own, by the setting that holds each: "model" or "measure"."""
        found = {"model": self.model} if self.model else {}
        for each in self.measure:
            if isinstance(each, UserMeasurement):
                found["measure"] = each.function
        return found

    def to_json(self) -> dict[str, Any]:
        return {each.name: _encoded(getattr(self, each.name)) for each in fields(self)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Definition":
        settings = dict(stored)
        if ensemble := settings.pop("ensemble"):
            kind = ensemble["kind"]
            with warnings.catch_warnings(action="ignore"):  # a cell's notes were shown at first
                kind = kind if isinstance(kind, str) else Cell(**kind)
            ensemble = Ensemble(**ensemble | {"kind": kind})
        decoded = {name: _decoded(value) for name, value in settings.items()}
        return cls(ensemble=ensemble, **_checked(decoded))

    def differences(self, other: "Definition") -> list[str]:
        """The settings in which `other` would give other numbers."""
        mine, theirs = self._settings(), other._settings()
        found = []
        for name in {**mine, **theirs}:
            default = SETTINGS[name].default if name in SETTINGS else None
            ours, others = mine.get(name, default), theirs.get(name, default)
            # Another lattice has other defaults, which the user did not ask for.
            follows = name in SETTINGS and self.lattice != other.lattice
            if ours != others and name not in _CHANGEABLE and not follows:
                alike = " with other bonds or terms" * (_shown(ours) == _shown(others))
                found.append(f"{name} is {_shown(ours)}, not {_shown(others)}{alike}")
        return found

    def _settings(self) -> dict[str, Any]:
        settings = {each.name: getattr(self, each.name) for each in fields(self)}
        ensemble = settings.pop("ensemble")
        drawn = {} if ensemble is None else ensemble.to_json()
        drawn.pop("kind", None)
        return settings | {"lattice": self.lattice} | drawn

    def __str__(self) -> str:
        if self.model is not None:
            parts = [f"models from {self.model.name}"]
        elif self.ensemble is None:
            unless = " or their own" * (self.convention == "physics")  # as a QUBO's format has
            parts = [f"files in the {self.convention} convention{unless}", f"n = {self.n}"]
            parts += ["maximised"] if self.maximise else []
        else:
            parts = _described(self.ensemble, self.scanned)
        parts += [f"scans {' and '.join(self.scanned)}"] * bool(self.scanned)
        parts += [f"method {_named(self.method)}", f"seed {self.seed}"]
        parts += [
            f"{name.replace('_', ' ')} {_shown(value)}"
            for name in ("runs", "agree", "time_limit")
            if (value := getattr(self, name)) is not None
        ]
        return ", ".join(parts + [f"measures {_named(each)}" for each in self.measure])


def _described(ensemble: Ensemble, scanned: tuple[str, ...]) -> list[str]:
    settings = ensemble.to_json()
    couplings, boundary, n = (settings.pop(name) for name in ("couplings", "boundary", "n"))
    if not isinstance(boundary, str):
        boundary = "with boundary " + ",".join(str(int(periodic)) for periodic in boundary)
    parts = [f"{ensemble.kind} {boundary}"]
    if isinstance(couplings, str):
        parts += [f"{couplings} couplings"] * ("couplings" not in scanned)
    elif not isinstance(ensemble.kind, Cell):
        parts.append(f"J = {_shown(couplings)}")
    elif couplings != 1:
        parts.append(f"its couplings times {_shown(couplings)}")
    del settings["kind"]
    if isinstance(ensemble.kind, Cell) and (own := ensemble.kind.fields) is not None:
        parts.append(f"its own mean field {_components(own.mean(axis=0))}")
    if {"field", "fields"} & {*scanned}:
        direction = settings.pop("fields", None)
        parts.append(f"field along {_components(direction) if direction else 'x'}")
    parts += [f"{name.replace('_', ' ')} {_shown(value)}" for name, value in settings.items()]
    return parts + [f"n = {n}"] * ("n" not in scanned)


def _components(vector: Any) -> str:
    return ",".join(f"{component:.6g}" for component in np.ravel(vector))


def defined(
    stored: Definition | None, settings: Mapping[str, Any], accept_changes: bool = False
) -> Definition:
    """A new definition; or the stored one, if `settings` agree with it. None means unset."""
    given = {name: value for name, value in settings.items() if value is not None}
    if stored is not None and set(given.get("scanned", ())) <= set(stored.scanned):
        given["scanned"] = stored.scanned
    ensemble = _ensemble(stored, given)
    settings = _checked(given) | ({"ensemble": ensemble, "n": ensemble.n} if ensemble else {})
    if {"runs", "agree"} <= settings.keys():
        raise InputError("agree cannot be set with runs, which replaces that rule")
    if stored is not None:
        wanted = continuing(replace(stored, **settings), stored, accept_changes)
        if differences := stored.differences(wanted):
            raise InputError(
                f"this folder holds a campaign whose {'; '.join(differences)}. "
                "Repeat its settings, leave them out, or use a new folder"
            )
        return wanted
    if "model" in settings and (misplaced := settings.keys() & {"n", "convention"}):
        raise InputError(f"{min(misplaced)} cannot be set with model, which makes the whole sample")
    if ensemble and settings.get("convention", "physics") != "physics":
        raise InputError("convention is a setting for files, not for a lattice")
    if (misplaced := settings.keys() & _READING) and (ensemble or "model" in settings):
        raise InputError(f"{min(misplaced)} is a setting for files, and none are given")
    if settings.get("scanned") and not (ensemble or "model" in settings):
        raise InputError(
            "files of couplings have no settings to scan. Scan a lattice, a model function, "
            "or a magnet's unit cell, which needs sizes, as in --sizes 12x12x1"
        )
    defaults: dict[str, Any] = {"seed": secrets.randbits(32), "method": method_named("auto")}
    return Definition(**defaults | settings)


def _ensemble(stored: Definition | None, given: dict[str, Any]) -> Ensemble | None:
    """The ensemble that `given` asks for. Its settings are taken out of `given`."""
    if {"lattice", "model"} <= given.keys():
        raise InputError("lattice cannot be set with model, which makes the whole sample")
    if "field" in given:
        if "fields" in given:
            raise InputError("field and fields are one setting; give one of them")
        field = validate.finite_array("field", given.pop("field"))
        given["fields"] = field.reshape(1, -1) if field.ndim else field
    ready = isinstance(given.get("model"), Ensemble | Cell)
    kind = given.pop("model" if ready else "lattice", None)
    if stored and stored.ensemble and (kind is None or kind == stored.lattice):
        kind = stored.ensemble
    if kind is None:
        if misplaced := (given.keys() & SETTINGS.keys()) - {"n"}:
            raise InputError(f"{min(misplaced)} is a setting for a lattice, and none is given")
        return None
    own = {name: given.pop(name) for name in SETTINGS if name in given}
    ensemble = kind.replace(**own) if isinstance(kind, Ensemble) else Ensemble(kind, **own)
    return before_scanning(ensemble, given.get("scanned", ()), own)


def continuing(wanted: Definition, stored: Definition, accept_changes: bool) -> Definition:
    """`wanted`, with the user's functions as versions of the stored ones."""
    functions, before = wanted.functions, stored.functions
    for setting in functions.keys() & before.keys():
        functions[setting] = functions[setting].continuing(before[setting], accept_changes)
    measure = tuple(
        UserMeasurement(functions["measure"]) if isinstance(each, UserMeasurement) else each
        for each in wanted.measure
    )
    return replace(wanted, model=functions.get("model"), measure=measure)


def _checked(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that are set, each in its one plain form, so that equal ones compare equal."""
    return {name: _plain(name, value) for name, value in settings.items() if value is not None}


def _plain(name: str, value: Any) -> Any:
    match name:
        case "convention":
            return validate.choice(name, value, CONVENTIONS)
        case "format":
            return validate.choice(name, value, FORMATS)
        case "scanned":
            return tuple(map(str, value))
        case "seed":
            return validate.whole_number(name, value)
        case "runs" | "agree":
            return validate.whole_number(name, value, 1)
        case "columns":
            return checked_columns(value) or None
        case "skip":
            return checked_lines(value) or None
        case "maximise":
            return bool(value) or None
        case "offset":
            return validate.number(name, value)
        case "time_limit":
            return None if value == np.inf else validate.number(name, value, 0)
        case "n":
            return components(value)
        case "method":
            return method_named(value)
        case "model":
            return UserFunction.of(name, value)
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
        if callable(item) and not isinstance(item, type):
            item = UserMeasurement(UserFunction.of("measure", item))
        measurement = item if isinstance(item, Measurement) else measurement_from(item, {})
        if not isinstance(measurement, UserMeasurement):
            validate.choice("measure", measurement.name, MEASUREMENTS)
        elif measurement.name in by_name:
            raise InputError("measure takes one function of yours; let it return all the numbers")
        if by_name.setdefault(measurement.name, measurement) != measurement:
            raise InputError(f"the measurement {measurement.name} is given twice")
    # The user's function comes last, since the walls may still find a lower ground state.
    order = sorted(by_name, key=lambda name: (name == UserMeasurement.name, name))
    return tuple(by_name[name] for name in order)


def _encoded(value: Any) -> Any:
    if isinstance(value, UserMeasurement):
        return value.function.to_json()
    if isinstance(value, UserFunction | Ensemble):
        return value.to_json()
    if isinstance(value, Method | Measurement):
        parameters = {field.name: _encoded(getattr(value, field.name)) for field in fields(value)}
        kind = "method" if isinstance(value, Method) else "measurement"
        return {kind: value.name, "parameters": parameters}
    if isinstance(value, tuple | list):
        return [_encoded(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decoded(value: Any) -> Any:
    if isinstance(value, dict):
        if "function" in value:
            return UserFunction.from_json(value)
        parameters = {name: _decoded(item) for name, item in value["parameters"].items()}
        if "method" in value:
            return method_from(value["method"], parameters)
        return measurement_from(value["measurement"], parameters)
    return tuple(map(_decoded, value)) if isinstance(value, list) else value


def _shown(value: object) -> str:
    if isinstance(value, list):
        return textwrap.shorten(str(value), 120, placeholder=" ...]")
    if isinstance(value, tuple):
        return " and ".join(map(_shown, value)) or "unset"
    if isinstance(value, UserMeasurement):
        return str(value.function)
    if isinstance(value, Method | Measurement):
        return _named(value)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "unset" if value is None else str(value)


def _named(thing: Method | Measurement) -> str:
    """Its name, and the parameters that are not the defaults."""
    if isinstance(thing, UserMeasurement):
        return thing.function.name
    changed = [
        f"{field.name}={_shown(value)}"
        for field in fields(thing)
        if (value := getattr(thing, field.name)) != field.default
    ]
    return f"{thing.name} ({', '.join(changed)})" if changed else thing.name
