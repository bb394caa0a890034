"""Each folder uses only those before it, in both languages."""

import ast
import graphlib
import re

import pytest

from shapes import ROOT

PACKAGE = ROOT / "python/hyperinterp"
PYTHON = ["_base", "_plotting", "_bases", "_rules", "_domains", "_operators", "_spaces", "_recipes"]
CPP = ["base", "linalg", "basis", "quadrature", "transform", "domain", "shrink", "fit", "space"]
SOURCES = sorted([*ROOT.glob("cpp/src/**/*.?pp"), *ROOT.glob("cpp/include/*/*.hpp")])


def imports(path):
    """The package's files that a module imports when it runs, at the top or inside a function."""
    pending = [ast.parse(path.read_text("utf-8"))]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            continue
        pending += ast.iter_child_nodes(node)
        if isinstance(node, ast.ImportFrom) and node.level:
            place = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            files = [place.with_suffix(".py"), *(place / f"{each.name}.py" for each in node.names)]
            yield from (file for file in files if file.exists())


def python_rank(path):
    first = path.relative_to(PACKAGE).parts[0]
    return len(PYTHON) if first.endswith(".py") else PYTHON.index(first)


def test_python_imports_run_one_way():
    graph = {path: set(imports(path)) for path in PACKAGE.rglob("*.py")}
    assert sum(map(len, graph.values())) > 100
    for path, used in graph.items():
        assert not [each for each in used if python_rank(each) > python_rank(path)], path
        if "_operators" in path.parts:
            assert not [each for each in used if "_domains" in each.parts], path
    graphlib.TopologicalSorter(graph).prepare()  # This raises on a cycle.


@pytest.fixture(scope="module")
def folder_of():
    """From an include's name to its folder. The umbrella header lists the public ones by folder."""
    folders, folder = {"hyperinterp/hyperinterp.hpp": CPP[-1]}, None
    umbrella = (ROOT / "cpp/include/hyperinterp/hyperinterp.hpp").read_text("utf-8")
    for heading, header in re.findall(r'^// (\w+)$|^#include "(.*)"', umbrella, re.MULTILINE):
        folder = heading or folder
        folders[header] = folder
    return lambda name: folders[name] if name.startswith("hyperinterp/") else name.split("/")[0]


def test_cpp_includes_run_one_way(folder_of):
    assert len(SOURCES) > 100
    for path in SOURCES:
        own = folder_of("/".join(path.relative_to(ROOT / "cpp").parts[1:]))
        for name in re.findall(r'#include "(.*)"', path.read_text("utf-8")):
            assert CPP.index(folder_of(name)) <= CPP.index(own), (path, name)
            assert (own, folder_of(name)) != ("shrink", "domain"), (path, name)


def test_python_is_at_most_a_third_of_the_code():
    def lines(paths):
        return sum(len(path.read_text("utf-8").splitlines()) for path in paths)

    python = lines(PACKAGE.rglob("*.py"))
    assert 2 * python <= lines([*SOURCES, *ROOT.glob("cpp/bindings/*")])
