"""Answers that owe nothing to spingem's searches, and disguises for a model."""

import inspect
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import spingem
from spingem import _core
from spingem.methods.base import JoiningSearch


def brute_force(model):
    """The lowest energy of an Ising model, over all its states."""
    states = 1 - 2 * ((np.arange(2**model.sites)[:, None] >> np.arange(model.sites)) & 1)
    i, j = model.bonds.T
    energies = -(states[:, i] * states[:, j]) @ model.couplings
    if model.fields is not None:
        energies = energies - states @ model.fields[:, 0]
    return float(energies.min()) + model.offset


def disguised(model, seed=0):
    """The same physics, with the sites renumbered, the bonds shuffled and a random gauge."""
    rng = np.random.default_rng(seed)
    numbers = rng.permutation(model.sites)
    gauge = rng.choice([-1.0, 1.0], model.sites)
    order = rng.permutation(len(model.bonds))
    couplings = model.couplings * gauge[model.bonds].prod(axis=1)
    fields = None if model.fields is None else (model.fields * gauge[:, None])[np.argsort(numbers)]
    bonds = rng.permuted(numbers[model.bonds], axis=1)
    return spingem.Model(
        bonds[order], couplings[order], model.n, fields, model.sites, offset=model.offset
    )


def call_with_instruction_set(isa, function):
    """A process chooses its kernels once, so any other set needs a new one."""
    if isa == _core.instruction_set():
        function()
        return
    file = Path(inspect.getfile(function))
    folders = [str(file.parent), str(Path(__file__).parent)]
    code = f"import sys; sys.path += {folders}; import {file.stem} as tests"
    command = [sys.executable, "-c", f"{code}; tests.{function.__name__}()"]
    subprocess.run(command, env=os.environ | {"SPINGEM_ISA": isa}, check=True)


class Joining(JoiningSearch):
    """A search made of functions."""

    def __init__(self, search, join, challenge=None):
        self._search, self._join, self.challenge = search, join, challenge

    def __call__(self, run):
        return self._search(run)

    def join(self, states, run):
        return self._join(states, run)
