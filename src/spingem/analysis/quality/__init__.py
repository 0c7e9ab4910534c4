"""How to know that a stochastic search found ground states: Section IV of the paper.

Counts of failed runs come as arrays with a row for each disorder sample and a column for each
effort. The public names are exported by `spingem.analysis`.
"""
