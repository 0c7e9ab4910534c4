"""Pictures and reports. They need Matplotlib, which is the extra `plot`."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spingem.plots.campaign_report import save_report as save_report
    from spingem.plots.differences import draw_bond_differences as draw_bond_differences
    from spingem.plots.differences import draw_domains as draw_domains
    from spingem.plots.picture import require_drawable as require_drawable
    from spingem.plots.picture import save_picture as save_picture
    from spingem.plots.state import draw_state as draw_state

# Each module's public names. They are loaded at first use.
_NAMES = {
    "campaign_report": ["save_report"],
    "differences": ["draw_bond_differences", "draw_domains"],
    "picture": ["require_drawable", "save_picture"],
    "state": ["draw_state"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
