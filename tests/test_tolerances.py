"""Every comparison states both of its tolerances.

One that is left out takes a loose default: `assert_allclose(a, b, atol=2e-15)` allows a relative
error of 1e-7.
"""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TOLERANCES = {
    "allclose": {"rtol", "atol"},
    "approx": {"rel", "abs"},
    "assert_allclose": {"rtol", "atol"},
    "isclose": {"rtol", "atol"},
    "math.isclose": {"rel_tol", "abs_tol"},
}


def vague_lines(source):
    lines = []
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call):
            name = ast.unparse(call.func)
            needed = TOLERANCES.get(name) or TOLERANCES.get(name.rpartition(".")[2], set())
            if needed - {keyword.arg for keyword in call.keywords}:
                lines.append(call.lineno)
    return sorted(lines)


@pytest.mark.parametrize("folder", ["tests", "benchmarks"])
def test_every_comparison_states_both_tolerances(folder):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    assert [f"{path.name}:{n}" for path in paths for n in vague_lines(path.read_text())] == []


@pytest.mark.parametrize(
    ("call", "tolerances"),
    [
        ("assert_allclose(a, b, {})", ("rtol=0", "atol=1")),
        ("xr.testing.assert_allclose(a, b, {})", ("rtol=0", "atol=1")),
        ("assert np.allclose(a, b, {})", ("rtol=0", "atol=1")),
        ("np.isclose(a, b, {}).all()", ("rtol=0", "atol=1")),
        ("math.isclose(a, b, {})", ("rel_tol=0", "abs_tol=1")),
        ("assert a == pytest.approx(b, {})", ("rel=0", "abs=1")),
    ],
)
def test_a_missing_tolerance_is_found(call, tolerances):
    source = "\n".join(call.format(given) for given in ("", *tolerances, ", ".join(tolerances)))
    assert vague_lines(source) == [1, 2, 3]
