"""The paper's experiments, run again: `spingem reproduce`.

`plan` lists the searches of each scale, `run` makes those that the `ledger` lacks, `data` arranges
their results, and `findings` sets them beside the `published` figures.
"""
