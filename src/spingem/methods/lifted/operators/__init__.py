"""The operators of the lifted search, in the order in which a round, and the end, use them."""

from spingem.methods.lifted.operators.base import Operator as Operator
from spingem.methods.lifted.operators.blends import Blends, RivalBlends
from spingem.methods.lifted.operators.mirrors import Mirrors
from spingem.methods.lifted.operators.patches import Patches
from spingem.methods.lifted.operators.recombination import Recombination
from spingem.methods.lifted.operators.shakes import Shakes
from spingem.methods.lifted.operators.ties import Ties
from spingem.methods.lifted.operators.walls import LowExcitations, Walls

OPERATORS: tuple[type[Operator], ...] = (
    Patches,
    Blends,
    Walls,
    Recombination,
    RivalBlends,
    LowExcitations,
    Shakes,
    Ties,
    Mirrors,
)
