"""The tuned numbers of the challenge. They are part of `Parameters`.

Energies are in soft units above the lowest state, and distances are those between sketches.
"""

from typing import NamedTuple

from spingem.methods.lifted.parameters.rules import Descent, PatchRule

# A probe has no donor, and its child is relaxed as a whole afterwards.
_SCRAMBLE = PatchRule(
    Descent(6, 1.2, melt=0, fall=2, kick=0.8, friction=0.3, spread=0),
    patch=(170, 170),
    variety=1.7,
    margin=4,
    tournament=(1, 1),
    mutated=1000,
    same=30,
    credit=0.35,
    whole=0,
    uphill=35,
)
_HEAT = _SCRAMBLE._replace(descent=_SCRAMBLE.descent._replace(heat=0.5, friction=0.05), mutated=0)


class ChallengeParameters(NamedTuple):
    most_sites: int = 6500  # a census grows as the square of the sample, and is not checkpointed
    agree: int = 4  # in place of that of `Parameters`, where a challenge follows
    rivals: int = 80  # that each run leaves
    rounds: tuple[float, float] = (100, 1.2)  # a size law

    # The census.
    core: int = 70  # sites round the centre of a region; these cover the sample
    region: int = 190  # sites
    places: int = 48  # of each region
    alike: float = 1  # the distance below which two looks are one
    temperature: float = 16  # a look gets its share of probes by a Boltzmann weight
    head_start: float = 10  # probes that a new look is taken to have had
    enough: float = 300  # probes of the lowest look; a sample with few looks gets there early

    # A round.
    probes: tuple[PatchRule, ...] = (_SCRAMBLE, _HEAT, _SCRAMBLE, _HEAT)  # a region for each
    windows: int = 6  # in each of those regions
    same_child: float = 0.1  # of its distance from the host: two that differ by less are one
    crossing_period: int = 3  # rounds
    # A state that differs from the others in more regions is a rival valley, and is crossed more.
    extent: float = 1.5  # what its energy is lowered by, for each factor e in its places
    host_temperature: float = 3
    donor_temperatures: tuple[float, ...] = (6, 6, 6, 0.6)  # each block draws one
