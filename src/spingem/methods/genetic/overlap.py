"""How alike two states are, once the global rotation between them is taken out.

States are (sites, n) arrays. Stacks of them, (..., sites, n), broadcast against each other.
"""

import numpy as np

from spingem.support.arrays import Floats


def overlap_matrix(first: Floats, second: Floats) -> Floats:
    """q_στ = (1/N) Σ_i first_iσ second_iτ. Its trace is the plain overlap."""
    return first.mT @ second / max(first.shape[-2], 1)


def optimised_overlap(first: Floats, second: Floats) -> Floats:
    """The largest plain overlap over all rotations and reflections of one state: 0 to 1.

    It is the sum of the overlap matrix's singular values.
    """
    overlap: Floats = np.linalg.svdvals(overlap_matrix(first, second)).sum(axis=-1)
    return overlap
