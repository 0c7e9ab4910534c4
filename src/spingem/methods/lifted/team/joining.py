"""Put the best state together from the ends of several runs that crossed along walls."""

from collections.abc import Sequence

from spingem.methods.base import Run
from spingem.methods.lifted.join import join_runs
from spingem.methods.lifted.team.champion import Champion
from spingem.methods.lifted.team.crew import Crew
from spingem.methods.lifted.walls import WallCrossover
from spingem.support.arrays import Floats


def join_teams(walls: WallCrossover, states: Sequence[Floats], run: Run) -> Floats:
    """One run's best piece may pay only with small changes that no run has made."""
    ends = walls.relaxed(walls.compiled.block_of(states), run).at(slice(len(states)))
    champion = Champion(Crew(walls, run))
    champion.crown(ends)
    return join_runs(walls.compiled, [champion.finish(ends, ends.angles), *states[1:]], run)
