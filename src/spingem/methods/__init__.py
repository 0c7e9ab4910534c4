"""The search methods, by name. Each is imported when it is first asked for."""

from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

from spingem.errors import InputError
from spingem.methods.base import Method
from spingem.support import validate

# name: (module, class)
METHOD_HOMES = {
    "auto": ("auto", "Auto"),
    "lifted": ("lifted", "Lifted"),
    "ising": ("ising", "IsingSearch"),
    "tempering": ("ising.tempering", "Tempering"),
    "exact": ("exact", "Exact"),
    "torus-windows": ("torus_windows", "TorusWindows"),
    "gem": ("genetic", "GEM"),
    "odgem": ("genetic", "ODGEM"),
    "embedded-matching": ("embedded_matching", "EmbeddedMatching"),
    "quench": ("quench", "Quench"),
    "annealing": ("annealing", "Annealing"),
}
METHOD_NAMES = tuple(METHOD_HOMES)


def method_from(name: str, parameters: Mapping[str, Any]) -> Method:
    """The method called `name`, with some of its parameters set."""
    module, class_name = METHOD_HOMES[validate.choice("method", name, METHOD_NAMES)]
    kind: type[Method] = getattr(import_module(f"spingem.methods.{module}"), class_name)
    known = [field.name for field in fields(kind)]
    for parameter in parameters:
        if parameter not in known:
            offered = ", ".join(known) or "none"
            raise InputError(f"method {name} has no parameter {parameter!r}; it has {offered}")
    return kind(**parameters)


def method_named(method: str | Method) -> Method:
    """A name means the method's defaults."""
    if isinstance(method, type) and issubclass(method, Method):
        raise InputError(f"method must be an object, as in {method.__name__}(), or a name")
    return method if isinstance(method, Method) else method_from(method, {})
