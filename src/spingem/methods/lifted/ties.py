"""Choose between replicas whose energies single precision cannot tell apart.

In a narrow strip, chiralities interact exponentially weakly, and many minima lie within 10⁻⁵ J.
"""

from collections.abc import Sequence

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import CompiledModel
from spingem.support.arrays import Floats

_PROBES = 4  # if these replicas show no tie, the rest are not polished
_TIE = 1e-3  # of the median |J|
_PER_BLOCK = 5  # polishing so many costs about as much as a small run


def lowest_of_ties(
    compiled: CompiledModel, best: Floats, population: Sequence[_core.Block], run: Run
) -> Floats:
    """The lowest in double precision, of `best` and the population's lowest replicas."""
    model, polish = compiled.model, compiled.relaxer.polish
    tie = _TIE * compiled.coupling * compiled.graph.unit
    best = polish(best, run.flag)
    lowest, tied = model.unchecked_energy(best), False
    ranking = np.argsort(compiled.energies(population), axis=None, kind="stable")
    for rank, replica in enumerate(ranking[: _PER_BLOCK * len(population)].tolist()):
        if run.stopped or (rank >= _PROBES and not tied):
            break
        block, lane = divmod(replica, _core.LANES)
        spins = polish(compiled.state(population[block], lane), run.flag)
        energy = model.unchecked_energy(spins)
        tied |= model.resolution < abs(energy - lowest) < tie
        if energy < lowest:
            best, lowest = spins, energy
    return best
