"""The tuned numbers of a run that crosses along walls. They are part of `Parameters`.

Energies are in units of the median |J|, but in patch rules, whose units `rules.py` gives. A
distance is one between sketches. The *spacing* is the distance between the ends of two islands.
"""

from typing import NamedTuple

from spingem.methods.lifted.parameters.rules import Descent, PatchRule, Patience

_MUTATION = PatchRule(
    Descent(2.55, 0.85, melt=-0.07, fall=2, kick=0.22, friction=0.29, spread=4),
    patch=(125, 125),
    variety=2.55,
    margin=7.5,
    tournament=(2, 2),
    mutated=8,
    same=15,
    credit=0.7,
    whole=0.6,
)
# A graft is already a minimum, so a gentle lift does.
_GRAFT = _MUTATION._replace(
    descent=Descent(2.1, 1.1, melt=-0.35, fall=1.25, kick=0.22, friction=0.37, spread=4),
    patch=(400, 400),
    tournament=(4, 4),
    mutated=0,
)


class WallParameters(NamedTuple):
    least_sites: int = 750  # in a smaller sample, a patch can carry most walls
    # Islands are drawn to the widest valley. So runs without them take turns with these, up to the
    # size at which such runs seldom reach the ground state.
    most_alternating: int = 3200  # sites
    growth: float = 1.45  # as in Parameters; more islands hold rarer walls
    # A run along walls seldom misses. Where most do, the challenge is surer than more of them.
    patience: Patience = Patience(least=7, most=7, sites=2400, power=0.5)

    # Islands. Others hold the other valleys, so each may hurry to the bottom of its own.
    islands: tuple[float, float] = (7, 0.9)  # a size law
    island_generations: tuple[float, float] = (14, 0.5)  # a size law
    most_island_generations: int = 50
    # A warm lift would lead more of the islands to the same valley.
    island_start: Descent = Descent(7, 2.8, melt=0, fall=7.6, kick=1, friction=0.73, spread=2)
    island_patches: PatchRule = _MUTATION._replace(
        descent=Descent(2.7, 0.7, melt=-0.07, fall=1.45, kick=0.33, friction=0.24, spread=2),
        patch=(125, 1200),
        variety=1.6,
        tournament=(10, 16),
        mutated=4,
        credit=0.78,
        melt=0.57,
        uphill=8,
        crowding=20,
    )
    last_patch: tuple[float, float] = (530, 0.5)  # a size law, which lowers the rule's last patch
    # An island soon loses most of the tile configurations that it tries, so it is archived at
    # each of these ages.
    archived_ages: tuple[float, ...] = (0.4, 0.6, 0.8, 1)

    # The population.
    rounds: tuple[float, float] = (2.9, 0.85)  # a size law
    # Shares of the spacing: between the replicas that one island gives, and between members at
    # the beginning and at the end of the run.
    siblings_apart: float = 0.4
    members_apart: tuple[float, float] = (0.3, 0.02)
    withholding: float = 0.75  # the age up to which no host takes its largest piece

    # Pieces.
    mismatch: tuple[float, float] = (0.14, 3.5)  # each pair draws the one that marks a piece
    # A piece's change of energy is estimated to about 0.1, from the piece alone.
    sure: float = -0.01  # pieces with a lower estimate are taken together
    doubtful: float = 0.1  # a piece with a higher one is not worth building
    jitter: float = 0.03  # of the estimates, as they are ranked
    children: int = 2  # of each pair, at most
    least_gain: float = 2e-3  # below this, a child may be its host, relaxed a little further

    # A recombined child is mended by small patches, and by large *grafts* from the archive.
    mutation: PatchRule = _MUTATION._replace(melt=0.57, crowding=20)
    graft: PatchRule = _GRAFT

    # Multi-parent recombination. A small tile configuration is more likely to be in the archive.
    # But with fewer tiles, the estimate is better and the beam loses its way less often.
    tile: tuple[float, float] = (24, 62)  # sites; each block draws it, for a sample of 1000
    tile_power: float = 0.25  # of the size
    beam: tuple[float, float] = (9.2, 0.93)  # a size law: a longer front has more rival stretches
    offered: tuple[int, int] = (26, 84)  # parents for each tile; each block draws the number
    alike: float = 0.006  # the mismatch for each bond, below which two configurations are one
    most_mismatch: float = 0.27  # at a seam, for each site of a tile's side
    # A charge for mismatch keeps the search from picking out the errors of its estimate. A small
    # mismatch gets a refund: the lowest member has none, and any new state does.
    charge: tuple[float, float] = (-0.02, 0.07)  # linear and quadratic
    charge_factor: tuple[float, float] = (0.25, 0.8)  # each block draws it
    # Each child is chosen for couplings of its own, or all would be the same.
    noise: float = 0.1  # the largest share by which they are changed at random
    lead: float = 2  # they put its guide up to this far below the lowest member
    guides: int = 24  # members among the parents of one block
    # A member that has often guided is near the bottom of its valley, and a higher one that is new
    # may have more to gain. So each time counts against it, and against those near it.
    handicap: float = 0.1
    same_guide: float = 0.05  # of the spacing

    # Blends.
    blends: float = 0.12  # blocks in a run, for each generation of each island
    blended_members: int = 16  # the lowest are hosts, beside the incumbent and its rivals

    # Excitations.
    excitations: float = 3.3  # that are kept, for each 1000 sites
    worth_building: float = 0.15  # the highest estimate of a piece that is built
    soft_spot: float = 0.15  # a smaller piece without a wall has only yielded to the others
    same_excitation: float = 0.15  # of their size: two that differ by less are one
    rival_size: float = 20  # from here on an excitation is a valley with excitations of its own
    attraction: float = 1.5  # that of two excitations grows by this factor as their sum relaxes
    # A window's frozen rim hides small gains, such as a vortex pair's. So *variants* of the
    # incumbent are scrambled or take grafts, even well uphill, and are judged piece by piece.
    scramble: PatchRule = _MUTATION._replace(
        descent=Descent(4.2, 1.1, melt=0, fall=3.5, kick=0.22, friction=0.47, spread=4),
        patch=(175, 175),
        tournament=(1, 1),
        mutated=1000,
        uphill=27,
    )
    bold_graft: PatchRule = _GRAFT._replace(uphill=50)
