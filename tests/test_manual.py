"""The docs' code runs, their links lead somewhere, and everything public is described."""

import importlib
import inspect
import re
import runpy
import warnings

import pytest
from matplotlib import pyplot

import hyperinterp as hi
from shapes import ROOT

PAGES = {path.name: path for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]}
CODE = {
    name: blocks
    for name, path in sorted(PAGES.items())
    if (blocks := re.findall(r"```python\n(.*?)```", path.read_text("utf-8"), re.DOTALL))
}


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        yield tmp_path
    pyplot.close("all")


@pytest.mark.parametrize("name", CODE)
def test_code_in_the_docs(name, scratch):
    namespace = {}
    for block in CODE[name]:
        exec(compile(block, name, "exec"), namespace)
    assert namespace["hi"] is hi


@pytest.mark.parametrize("name", sorted(PAGES))
def test_links(name):
    text = PAGES[name].read_text("utf-8")
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        path = PAGES[name].parent / (target or name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    listed = re.findall(
        r"([\w-]+\.md)\)", PAGES["README.md"].read_text("utf-8").split("## Manual")[1]
    )
    assert sorted([*listed, "README.md"]) == sorted(PAGES)


def public_objects():
    for name in hi.__all__:
        item = getattr(hi, name)
        yield name, item
        for member in dir(item) if inspect.isclass(item) else ():
            is_field = member in getattr(item, "__dataclass_fields__", ())
            if not (member.startswith("_") or is_field or issubclass(item, Exception)):
                yield member, getattr(item, member)
    for module in ("xarray", "dask", "sklearn"):
        extra = importlib.import_module(f"hyperinterp.{module}")
        yield from ((name, getattr(extra, name)) for name in extra.__all__)


def test_everything_public_is_listed():
    listed = PAGES["interface.md"].read_text("utf-8")
    for name, item in public_objects():
        assert re.search(rf"`{name}\b", listed) and inspect.getdoc(item), name
    reference = "".join(path.read_text() for path in ROOT.glob("docs/reference/*.rst"))
    assert set(hi.__all__) <= set(re.findall(r":: (\w+)\n", reference))


def test_the_version_is_the_same_everywhere():
    assert f'version = "{hi.__version__}"' in (ROOT / "pyproject.toml").read_text()
    assert f"VERSION {hi.__version__} " in (ROOT / "CMakeLists.txt").read_text()


def run_example(name, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    return capsys.readouterr().out


def numbers(pattern, text):
    return [float(each) for each in re.findall(pattern.replace("#", r"([\d.]+)"), text)]


def test_the_main_job(scratch, capsys):
    errors = numbers("L2 error #,", run_example("denoise", capsys))
    assert errors[0] > errors[1] > errors[2] and errors[3] > errors[4] > errors[5]
    assert (scratch / "denoise.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "pattern", "limit"),
    [
        ("terrain", "# m in the map", 40),
        ("pupil", "# waves", 0.03),
        ("stations", "error #", 1.5),
        ("ocean", "error #", 0.5),
        ("solid", "error #", 0.025),
    ],
)
def test_the_short_examples(name, pattern, limit, scratch, capsys):
    assert numbers(pattern, run_example(name, capsys))[0] < limit
    assert (scratch / f"{name}.png").exists()


@pytest.mark.slow
def test_the_papers_tables(scratch, capsys):
    """Against the medians of an independent NumPy implementation."""
    rows = [line.split("|") for line in run_example("paper", capsys).splitlines()]
    errors = [float(row[3]) for row in rows if len(row) > 3 and row[3].startswith(" 0.")]
    assert errors[:4] == pytest.approx([0.0558, 0.0378, 0.0151, 0.0138], rel=0.1, abs=0)
    for mine, theirs in zip(errors[4:], [0.0473, 0.0331, 0.0244, 0.0216], strict=True):
        assert 0.5 * theirs < mine < 1.2 * theirs
    assert len(list(scratch.glob("paper-*.png"))) == 2
