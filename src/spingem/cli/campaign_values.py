"""The values of `spingem campaign`'s own options, from text."""

import importlib
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from spingem.campaign.spec.definition import MEASUREMENTS, measurement_from
from spingem.campaign.spec.measurement import Measurement
from spingem.cli import options
from spingem.errors import InputError


def sizes(text: str | None) -> list[Any] | None:
    """Each keeps its number of sides, so that 12x12 is refused for a crystal and not cubed."""
    return None if text is None else [options.parse_size(size) for size in text.split(",")]


def counts(text: str) -> list[int]:
    # With 1,000 read as two numbers, two sizes would get one sample and none.
    if not re.fullmatch(r"\s*[1-9][0-9]{0,17}\s*(,\s*[1-9][0-9]{0,17}\s*)*", text):
        raise InputError(f"--samples {text} should be a count such as 1000, or one for each size")
    return [int(count) for count in text.split(",")]


def measurement(text: str) -> Measurement | Callable[..., Any]:
    """From NAME, NAME:KEY=VALUE,..., or the user's FILE.py:FUNCTION."""
    name, _, settings = text.partition(":")
    name = name if name.endswith(".py") else name.replace("-", "_")
    if name not in MEASUREMENTS and (settings.isidentifier() or name.endswith(".py")):
        return function("--measure", text)
    listed = settings.split(",") if settings else ()
    return measurement_from(name, options.parse_parameters("--measure", listed, "quality:runs=8"))


def function(option: str, text: str) -> Callable[..., Any]:
    """From FILE.py:FUNCTION or MODULE:FUNCTION. As for a script, its neighbours can be imported."""
    source, _, name = text.rpartition(":")
    if not source or not name.isidentifier():
        raise InputError(f"{option} {text} should read FILE.py:FUNCTION")
    file = Path(source).resolve() if source.endswith(".py") else None
    if file and not file.is_file():
        raise InputError(f"{source}: no such file")
    if file and "." in file.stem:
        raise InputError(f"{source} cannot be imported with a dot in its name; rename it")
    if (home := str(file.parent if file else Path.cwd())) not in sys.path:
        sys.path.append(home)  # last, so that no file of the user's hides a library
    try:
        module = importlib.import_module(file.stem if file else source)
    except Exception as error:
        raise InputError(f"{source} cannot be imported: {type(error).__name__}: {error}") from error
    if file and Path(getattr(module, "__file__", None) or "").resolve() != file:
        raise InputError(f"{source} has the name of another module, {file.stem}; rename it")
    found: Callable[..., Any] | None = getattr(module, name, None)
    if found is None or not callable(found):
        raise InputError(f"{source} has no function {name}")
    return found
