"""The kinds of rule that `Parameters` fills in: how a descent, a patch and a blend are made.

Lengths of descents are in *relaxation times*, and energies in *soft units*. `scales.py` defines
both from the sample's *depth*, so that one set of numbers serves every model. A pair holds the
values at the beginning and at the end of a run.
"""

from typing import NamedTuple


class Descent(NamedTuple):
    """Lifted sweeps, then plain ones."""

    lifted: float  # relaxation times
    plain: float  # relaxation times
    # The extra component's couplings begin at 1 + melt √depth of the others. Above 1 they melt the
    # spins a little, which acts as a mutation. Below 1 more of the state survives.
    melt: float
    fall: float  # they end this many depths below 1, and lower still if the lift is short
    kick: float  # the largest size of the extra component at the start
    friction: float  # the over-relaxation is 2 - friction / ∛sweeps
    spread: float  # depths by which the couplings are lower in a few replicas, drawn at random
    # Added to the over-relaxation at first, at the usual depth. It fades to nothing.
    heat: float = 0
    power: float = 1  # of the time, by which the couplings fall
    jitter: float = 0  # each site weighs its bonds against its anisotropy by a factor so far from 1


class Lifts(NamedTuple):
    """What differs between the warm and the cold approach."""

    start: Descent  # of whole samples, from random states
    blend: Descent


class PatchRule(NamedTuple):
    """A host takes a patch from a donor, and a window round it relaxes."""

    descent: Descent
    # Small patches improve each replica in its own valley. Large ones move it to a better valley,
    # so used early they leave the population in the valley that is easiest, and not the lowest.
    patch: tuple[float, float]  # sites
    variety: float  # patch sizes lie within this factor of that
    margin: float  # added to the square root of the patch's sites, to give the window's
    tournament: tuple[float, float]  # the donor is the lowest of so many, near the patch
    mutated: float  # spins at the centre of the patch that are reversed by chance
    same: float  # soft units of changed bond energy, below which a child is still its host
    credit: float  # the share of the strain at the frozen rim that is not held against a child
    whole: float  # relaxation times of the whole sample after a generation, to release the rims
    # These three fade to nothing as the run ages.
    melt: float = 0  # added to the descent's
    uphill: float = 0  # soft units by which a changed child may be above its host
    crowding: float = 0  # soft units that it must gain if it only repeats its donor


class BlendRule(NamedTuple):
    """A child is the sum of two parents, relaxed through the lift as a whole."""

    # Each block of children begins up to so many depths lower. A full lift leads some models
    # to the same wrong state every time, and a cool one cannot move the others.
    cooling: float
    copy_cooling: float  # the same for a warm lift into a second copy, which leads more strongly
    # A site is part of a piece if 1 - S·S' between host and child is above a threshold. Each child
    # draws it between these two.
    moved: tuple[float, float]
    mending: float  # relaxation times, after the pieces that raise the energy have been put back


class ShakeRule(NamedTuple):
    """Copies of the incumbent are heated and lifted, each in its own way."""

    descent: Descent
    # As in BlendRule, but lower. A small cluster raises the energy of its own sites and gains in
    # the strain round it, so its piece must reach far.
    moved: tuple[float, float]
    patience: float  # it ends when so many shakes, for each round of the run, have gained nothing


class Patience(NamedTuple):
    """That of the stopping rule. A larger sample can hide its ground state better."""

    least: float  # in a small sample; from there it grows in proportion to the sites
    most: float
    sites: float  # beyond so many it falls again, because the runs are so long
    power: float  # of the size, by which it falls
    rivalry: float = 0  # as in PatientRule


class ValleyRule(NamedTuple):
    """Distances are in units of the *spacing*, which is that between two of the first members."""

    width: float  # replicas within this distance are in one valley
    share: float  # places that each valley has, before any has more
    copy: float  # a replica within this distance of a lower one is a copy of it
    kin: float  # a member mates with one of so many nearest,
    strangers: float  # or with this chance, with any
    tournament: float  # its mate is the lowest of so many
    far: float  # for the gap to a rival; this is a share of the distance between random states
