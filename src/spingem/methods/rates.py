"""How often the default search settles on an excited state, for each kind and size of model.

The table in `docs/methods.md` has the same rows, and a test keeps the two in step.
"""

from typing import NamedTuple

from spingem.methods.stopping import Verdict

_LEAST_SAMPLES, _LOW_RATE = 60, 0.01  # for a verdict of "probably"
ANY_VECTORS, ANY_ISING = "Any vector model", "Ising, off the plane"


class Rate(NamedTuple):
    kind: str
    sites: int  # it stands for smaller samples too, since the rate grows with the size
    samples: int  # that settled
    missed: int

    @property
    def low(self) -> bool:
        return self.samples >= _LEAST_SAMPLES and self.missed <= _LOW_RATE * self.samples


RATES = (
    Rate("XY, square", 256, 500, 0),
    Rate("XY, square", 576, 1000, 0),
    Rate("XY, square", 1024, 100, 0),
    Rate("XY, square", 2304, 60, 0),
    Rate("XY, square", 4096, 60, 1),
    Rate("XY, square, phases", 256, 200, 0),
    Rate("Heisenberg, square", 256, 100, 0),
    Rate("XY, cubic", 343, 100, 0),
    Rate("XY, cubic", 1000, 199, 1),
    Rate("XY, cubic, phases", 216, 200, 0),
    Rate("Heisenberg, cubic", 512, 100, 0),
    Rate("XY, complete", 100, 100, 0),
    Rate(ANY_VECTORS, 100, 81, 0),
    Rate("Ising, cubic", 1000, 195, 1),
    Rate(ANY_ISING, 576, 194, 0),
)


def measured(kinds: tuple[str, ...], sites: float, remark: str = ".") -> Verdict:
    """The verdict from the smallest row that covers this size, for the first kind that has one."""
    for kind in kinds:
        if rows := [rate for rate in RATES if rate.kind == kind and rate.sites >= sites]:
            rate = min(rows, key=lambda row: row.sites)
            counts = f"{rate.missed} of {rate.samples} test samples of this kind"
            doubt = "" if rate.low or rate.missed else ", but so few set no low limit on the rate"
            return Verdict(rate.low, f"{remark} The search missed on {counts}{doubt}.")
    return unmeasured("this kind and size of model", remark)


def unmeasured(what: str, remark: str = ".") -> Verdict:
    advice = "`spingem effort` measures one"
    return Verdict(False, f"{remark} No miss rate is known for {what}; {advice}.")
