"""The figures of M. Weigel, Phys. Rev. E 76, 066706 (2007), for comparison only."""

from spingem.analysis.quality.distribution import ExtremeValue
from spingem.analysis.quality.estimate import normal
from spingem.analysis.quality.growth import EffortGrowth

SAMPLES = 1000  # in every experiment but the growth with size
GROWTH_SAMPLES = 100

MEAN_ENERGY = normal(-387.45, 0.76)  # at 16×16: the limit of the fit to annealing
ANNEALING_EXPONENT = normal(0.33, 0.36)
GEM_EXPONENT = normal(2.3, 4.8)
EXTREME_VALUE = ExtremeValue(normal(0.270, 0.044), normal(115.6, 4.5), normal(87.7, 3.9))
GROWTH = EffortGrowth(normal(4.82, 0.26), normal(8.515, 0.089), float("nan"))
CROSSOVER_CORRELATION = normal(0.625, 0.015)
SETTLED_IN_THREE, SETTLED_IN_FOUR = 722, 74
MEAN_RUNS = 3.6

# Table I: the correlation of each indicator with the failure probability of GEM and of ODGEM.
TABLE = {
    "negative_bonds": (normal(0.020, 0.036), normal(0.019, 0.034)),
    "frustrated_plaquettes": (normal(0.104, 0.033), normal(-0.028, 0.033)),
    "unfrustrated_cluster_size": (normal(-0.129, 0.038), normal(-0.012, 0.037)),
    "energy": (normal(0.226, 0.033), normal(0.061, 0.034)),
    "magnetisation": (normal(0.021, 0.034), normal(0.024, 0.036)),
    "rms_chirality": (normal(0.137, 0.034), normal(0.001, 0.033)),
    "noncollinearity": (normal(0.266, 0.033), normal(0.101, 0.033)),
    "plain_overlap": (normal(-0.087, 0.031), normal(0.059, 0.032)),
    "optimised_overlap": (normal(-0.414, 0.025), normal(-0.339, 0.028)),
    "domain_size": (normal(-0.383, 0.022), normal(0.237, 0.034)),
    "replacements": (normal(0.328, 0.029), normal(0.297, 0.034)),
}
