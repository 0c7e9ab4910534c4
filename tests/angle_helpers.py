"""What the tests of walls, quilts and excitations share."""

import numpy as np

from spingem.methods.base import Run
from spingem.methods.lifted.compiled import CompiledModel
from spingem.methods.lifted.patches import Generation, fresh_block
from spingem.methods.lifted.walls import WallCrossover, together
from spingem.methods.lifted.windows import WindowDrawer
from spingem.model.relax import Relaxer


def walls_of(model):
    return WallCrossover(CompiledModel(Relaxer(model)))


def new_run(seed=1, **options):
    return Run(0, np.random.default_rng(seed), **options)


def replicas_of(walls, states):
    """Up to 16 states, well relaxed."""
    block = walls.compiled.block_of(states)
    return walls.relaxed(block, new_run(), carefully=True).at(slice(len(states)))


def energy_of(walls, replica):
    """In double precision."""
    compiled = walls.compiled
    return compiled.model.energy(compiled.relaxer.polish(walls.spins(replica)))


def poor_minima(walls, count):
    run, compiled = new_run(), walls.compiled
    blocks = [fresh_block(compiled, compiled.tuning, run, seed) for seed in range(count // 16)]
    for seed, block in enumerate(blocks * 2):
        generation = Generation(compiled, compiled.tuning, WindowDrawer(compiled, run), 0)
        generation.breed(run, block, [block.copy()], seed)
    return together([walls.relaxed(block, run, carefully=True) for block in blocks]).lowest(count)
