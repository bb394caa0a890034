"""Every public docstring names its parameters, and has an example that gives what it shows."""

import doctest
import importlib
import inspect
import re

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import hyperinterp as hi

MODULES = ["hyperinterp", "hyperinterp.xarray", "hyperinterp.dask", "hyperinterp.sklearn"]


def is_ours(item):
    return getattr(item, "__module__", "").partition(".")[0] == "hyperinterp"


def public_items():
    """Each public class and function, with the methods and properties that the package defines.

    A member that is inherited is listed once, under the most general public class that has it.
    """
    members = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            item, title = getattr(module, name), f"{module.__name__}.{name}"
            yield title, item
            for key, member in inspect.getmembers(item) if inspect.isclass(item) else ():
                function = getattr(member, "fget", getattr(member, "__func__", member))
                is_listed = not key.startswith("_") or key == "__call__"
                # scikit-learn adds methods such as set_fit_request to its subclasses.
                if is_listed and inspect.isfunction(function) and is_ours(function):
                    owner = len(item.__mro__), f"{title}.{key}"
                    members.setdefault(function, (member, []))[1].append(owner)
    for member, owners in members.values():
        yield min(owners)[1], member


ITEMS = dict(public_items())
CALLABLES = [name for name, item in ITEMS.items() if not isinstance(item, property)]


def docstring(name):
    """A method may inherit its docstring, and a class may not."""
    item = ITEMS[name]
    return inspect.cleandoc(item.__doc__ or "") if inspect.isclass(item) else inspect.getdoc(item)


def documented_parameters(text):
    """The names that head an entry of a Parameters or an Attributes section."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}$", text, flags=re.MULTILINE)
    return {
        name.strip(" *")
        for title, body in zip(parts[1::2], parts[2::2], strict=True)
        if title in ("Parameters", "Attributes")
        for line in body.splitlines()
        if line[:1].strip()
        for name in line.partition(" : ")[0].split(",")
    }


def test_the_whole_interface_is_found():
    expected = ["Hybrid", "Approximant.__call__", "Domain.rule", "Space.nodes", "Disk.orders"]
    expected += ["Polyhedron.from_tetrahedra", "dask.fit", "sklearn.HyperinterpRegressor.predict"]
    assert {f"hyperinterp.{name}" for name in expected} <= set(ITEMS)


def test_a_parameter_counts_only_where_it_heads_an_entry():
    text = "Use c.\n\nParameters\n----------\na, b : int\n    d\n**e\n\nReturns\n-------\nf : int"
    assert documented_parameters(text) == {"a", "b", "e"}


@pytest.mark.parametrize("name", ITEMS)
def test_it_begins_with_a_sentence(name):
    assert (docstring(name) or "").partition("\n")[0].endswith(".")


@pytest.mark.parametrize("name", CALLABLES)
def test_each_parameter_is_described(name):
    item = ITEMS[name]
    if inspect.isclass(item) and issubclass(item, Exception):
        parameters = set()
    else:
        parameters = set(inspect.signature(item).parameters) - {"self"}
    assert not parameters - documented_parameters(docstring(name))


@pytest.mark.usefixtures("restore_settings")
@pytest.mark.parametrize("name", CALLABLES)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    text = docstring(name)
    assert "\nExamples\n--------\n" in text
    example = doctest.DocTestParser().get_doctest(text, {"np": np, "hi": hi}, name, None, None)
    report = []
    try:
        failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    finally:
        plt.close("all")
    assert attempted and not failed, "".join(report)
