"""Runs the `>>>` examples of every docstring, each in an empty folder."""

import doctest
import importlib
import inspect
import pkgutil
import re
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import spingem

MODULES = [
    importlib.import_module(module.name)
    for module in pkgutil.walk_packages(spingem.__path__, "spingem.")
    if module.name not in ("spingem.__main__", "spingem._core")
]
EXAMPLES = [
    docstring
    for module in (spingem, *MODULES)
    for docstring in doctest.DocTestFinder().find(module, globs={"spingem": spingem, "np": np})
    if docstring.examples
]


@pytest.mark.parametrize("docstring", EXAMPLES, ids=lambda docstring: docstring.name)
def test_example_prints_what_it_shows(docstring, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.DocTestRunner(verbose=False, optionflags=flags).run(
        docstring, out=report.append
    )
    assert not outcome.failed, "".join(report)


def test_each_main_function_has_an_example():
    """Those of the top package, and those that the reference tells a reader to start from."""
    page = (Path(__file__).parent.parent / "docs" / "api.md").read_text()
    starts = re.findall(r"`((?:analysis|campaign|plots)\.\w+)`", page)
    assert starts
    things = {name: attrgetter(name)(spingem) for name in [*spingem.__all__, *starts]}
    functions = {name: thing for name, thing in things.items() if inspect.isfunction(thing)}
    assert [name for name, function in functions.items() if ">>>" not in function.__doc__] == []
