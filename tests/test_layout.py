"""The rules of the package's layout. `make lint` checks the order of its layers."""

import ast
import graphlib
import importlib
import inspect
from collections import Counter
from pathlib import Path

import grimp
import pytest

SOURCE = Path(__file__).parent.parent / "src"
FILES = sorted(SOURCE.glob("spingem/**/*.py"))
TREES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_bytes()
    )
    for path in FILES
}
MOST_MODULES = 14  # in one folder, counting __init__.py


def test_no_folder_is_crowded():
    counts = Counter(path.parent.relative_to(SOURCE).as_posix() for path in FILES)
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}


def test_no_module_is_in_an_import_circle():
    graph = grimp.build_graph("spingem", cache_dir=None)
    # Imports from the top package are those of the compiled core, as the next test checks.
    imports = {name: graph.find_modules_directly_imported_by(name) - {"spingem"} for name in TREES}
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        pytest.fail("a circle: " + " imports ".join(reversed(error.args[1])))


def test_modules_import_a_name_from_its_home():
    """Only users import from the top package, which would put every module in one circle."""
    allowed = {"_core", "__version__", *(name.removeprefix("spingem.") for name in TREES)}
    found = [
        f"{module}: {ast.unparse(node)}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if (isinstance(node, ast.Import) and "spingem" in imported(node))
        or (
            isinstance(node, ast.ImportFrom)
            and node.module == "spingem"
            and imported(node) - allowed
        )
    ]
    assert found == []


def imported(node):
    return {alias.name for alias in node.names}


def private(name):
    return name.startswith("_") and not name.endswith("__")


def defined_and_used(tree):
    """The private names that a file defines, and those that it imports or reads as attributes."""
    defined, used = set(), set()
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                defined.add(name)
            case ast.Name(id=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(attr=name):
                used.add(name)
            case ast.ImportFrom():
                used |= imported(node)
    return set(filter(private, defined)), set(filter(private, used))


def trespasses(trees):
    names = {module: defined_and_used(tree) for module, tree in trees.items()}
    ours = set().union(*(defined for defined, _ in names.values()))
    return [
        f"{module} uses {name}"
        for module, (defined, used) in names.items()
        for name in sorted((used & ours) - defined)
    ]


def test_no_module_uses_the_private_members_of_another():
    assert trespasses(TREES) == []


@pytest.mark.parametrize("use", ["from home import _f", "home._f()", "self._x", "thing._x = 2"])
def test_a_private_use_is_noticed(use):
    home = ast.parse("def _f(self): self._x = 1")
    assert len(trespasses({"home": home, "away": ast.parse(use)})) == 1


def test_no_class_overrides_a_private_method_from_another_module():
    found = [
        f"{module}.{kind.__name__}.{name}"
        for module in TREES.keys() - {"spingem.__main__"}
        for kind in vars(importlib.import_module(module)).values()
        if inspect.isclass(kind) and kind.__module__ == module
        for base in kind.__mro__
        if base.__module__ != module and base.__module__ in TREES
        for name, member in vars(base).items()
        if private(name) and inspect.isfunction(member) and name in vars(kind)
    ]
    assert found == []
