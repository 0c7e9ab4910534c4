"""Pictures and reports. They need Matplotlib, which is the extra `plot`."""

from typing import TYPE_CHECKING

from spingem.support.lazy import exports as _exports

if TYPE_CHECKING:
    from spingem.plots.campaign_report import save_report as save_report
    from spingem.plots.differences import draw_bond_differences as draw_bond_differences
    from spingem.plots.differences import draw_domains as draw_domains
    from spingem.plots.picture import save_picture as save_picture
    from spingem.plots.state import draw_state as draw_state
    from spingem.plots.walls import draw_wall as draw_wall
    from spingem.plots.walls import save_walls as save_walls

# Each module's public names. They are loaded at first use.
_NAMES = {
    "campaign_report": ["save_report"],
    "differences": ["draw_bond_differences", "draw_domains"],
    "picture": ["save_picture"],
    "state": ["draw_state"],
    "walls": ["draw_wall", "save_walls"],
}
__all__, __getattr__, __dir__ = _exports(__name__, _NAMES)
