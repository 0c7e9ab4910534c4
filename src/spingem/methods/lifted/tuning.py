"""The numbers of the lifted search. They were tuned together, on generated samples."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A pair is the value at the beginning and at the end of a run. Energies are in median |J|."""

    fresh_sweeps: int = 150
    fresh_first: float = 1.0
    fresh_last: float = 0.82
    # Small patches improve each replica within its own valley; large ones move it to a better one.
    patch_early: float = 70
    patch_late: float = 300
    patch_spread: float = 2.5  # sizes range over this factor either way
    margin: float = 8.5
    tournament_early: float = 6
    tournament_late: float = 8
    lifted_sweeps: int = 16
    kick: float = 0.42
    # An extra component that is at first favoured melts the window a little, like a mutation.
    first_early: float = 1.04
    first_late: float = 1.04
    last: float = 0.88
    lifted_omega: float = 1.86
    plain_sweeps: int = 7
    omega: float = 1.75
    whole_sweeps: int = 7
    credit: float = 0.7
    uphill: float = 0.15
    crowding: float = 0.15
    join_covers: int = 1
    join_patch: float = 300
    join_margin: float = 14
    join_first: float = 0.97
    join_lifted: int = 12
    join_plain: int = 15
    join_close: int = 40
    close: float = 0.1
