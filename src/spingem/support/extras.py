"""Optional dependencies."""

from importlib import import_module
from types import ModuleType

from spingem.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the extra that brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which could not be imported; "
            f'in a clone of spingem, run: pip install ".[{extra}]"'
        ) from error
