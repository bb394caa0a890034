"""Runs every benchmark beside its peer on two threads, and the main ones again with AVX2. It writes
the tables of docs/benchmarks.md, and the README's figures.

With --quick it leaves out the slow rows and AVX2, and only prints. Other arguments go to pytest,
and also only print. A printed row shows the ratio that it aims at.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from hyperinterp._base.native import available

ROOT = Path(__file__).parents[1]
Row = dict[str, Any]
#: The rows that the README repeats, and the words that it has for them.
HEADLINES = {
    "kriging, terrain: learn, fit 20,000 points, predict 2,000": "map 20,000 heights by kriging",
    "`approximate`: J₀ on [0, 100]": "replace a Bessel function, to 13 digits",
    "compiled: 1/(1 + 25r²) on a square": "evaluate a compiled 2-D fit at 10^6 points, one thread",
    "38 disks, degree 15: build the space": "build a basis of degree 15 on the paper's 38 disks",
    "arch, degree 40: fit 10^5 points": "least squares at degree 40, 10^5 points in a C shape",
    "sphere, degree 255: fit 1,000,000 points": "the same at degree 255, 10^6 points on a sphere",
    "sphere, degree 287: analysis": "spherical harmonic coefficients from a grid, at degree 287",
}
Rows = dict[str, Row]


def measure(build: str, scratch: str, arguments: list[str]) -> tuple[Rows, str]:
    environment = {**os.environ, "HYPERINTERP_SIMD": build, "BENCHMARK_SCRATCH": scratch}
    environment |= dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "2"
    )
    if build == "avx2":
        environment["OPENBLAS_CORETYPE"] = "Haswell"
    output = Path(scratch, "results.json")
    command = [sys.executable, "-m", "pytest", "-q", "--benchmark-quiet"]
    command += [f"--benchmark-json={output}", "-m", "", *arguments]
    if subprocess.run(command, cwd=ROOT, env=environment, check=False).returncode:
        sys.exit("a benchmark failed, or its answer differs from its peer's")
    report = json.loads(output.read_text())
    rows = {each["extra_info"]["title"]: each["extra_info"] for each in report["benchmarks"]}
    seen = [row["limits"] for row in rows.values() if "limits" in row]
    limits = {kind: max((each[kind] for each in seen), default=0) for kind in ("flops", "traffic")}
    for row in rows.values():
        row["limits"] = limits
    return rows, report["machine_info"]["cpu"].get("brand_raw", "an unnamed processor")


def duration(seconds: float) -> str:
    scale, unit = next(each for each in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= each[0])
    return f"{seconds / (scale or 1e-6):.3g} {unit}"


def ratio(row: Row) -> str:
    return f"{row['peer_seconds'] / row['seconds']:.3g}" if "peer" in row else ""


def share(row: Row) -> str:
    for kind, amount in row["amounts"].items():
        value = amount / row["seconds"] / row["limits"][kind]
        return f"{value:.0%} of {'DGEMM' if kind == 'flops' else 'copy'}"
    return ""


def table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (header, ["---"] * len(header), *rows))


def goal(row: Row) -> str:
    if not (target := row.get("target")):
        return ""
    return f"{target:.3g}{', missed' * (row['peer_seconds'] / row['seconds'] < target)}"


def results(rows: Iterable[Row], columns: list[str], avx2: Rows | None = None) -> str:
    cells: dict[str, Callable[[Row], str]] = {
        "work": lambda row: row["title"],
        "time": lambda row: duration(row["seconds"]),
        "peer": lambda row: row.get("peer", ""),
        "ratio": ratio,
        "target": goal,
        "MB": lambda row: "" if row["memory"] is None else f"{row['memory'] / 1e6:.0f}",
        "share": share,
    }
    columns = ["work", "time", "peer", "ratio", *columns]
    if avx2:
        cells["AVX2 time"] = lambda row: cells["time"](avx2[row["title"]])
        cells["AVX2 ratio"] = lambda row: ratio(avx2[row["title"]])
        columns += ["AVX2 time", "AVX2 ratio"]
    return table(columns, [[cells[name](row) for name in columns] for row in rows])


def write_between_marks(page: Path, name: str, content: str) -> None:
    """Replaces what stands between the page's marks ``<!-- name -->`` and ``<!-- end -->``."""
    before, mark, rest = page.read_text("utf-8").partition(f"<!-- {name} -->\n")
    page.write_text(before + mark + content + rest[rest.index("<!-- end -->") :], "utf-8")


def tables_beside_treeweave(rows: Iterable[Row], avx2: Rows) -> str:
    def both(values: Iterable[float], show: Callable[[float], str]) -> str:
        return " / ".join(map(show, values))

    header = ["function", "ns a point", "ratio", "error", "table, kB", "time to build"]
    lines = [
        [
            row["tables"]["name"],
            both([row["seconds"], row["peer_seconds"]], lambda seconds: f"{seconds * 1e3:.1f}"),
            ratio(row),
            both(row["tables"]["errors"], "{:.1e}".format),
            both(row["tables"]["bytes"], lambda size: f"{size / 1e3:,.0f}"),
            both(row["tables"]["builds"], duration),
            *([ratio(avx2[row["title"]])] if avx2 else []),
        ]
        for row in rows
    ]
    return table(header + ["AVX2 ratio"] * bool(avx2), lines)


def write_pages(rows: Rows, avx2: Rows, machine: str) -> None:
    flops, traffic = (limit / 1e9 for limit in next(iter(rows.values()))["limits"].values())
    details = [row for row in rows.values() if row["detail"]]
    compiled = [row for row in rows.values() if "tables" in row]
    others = [row for row in rows.values() if not row["detail"] and "tables" not in row]
    tables = {
        "machine": f"The machine is {machine}. In this run DGEMM gave {flops:.0f} GFLOP/s,"
        f"\nand a memory copy {traffic:.0f} GB/s.\n",
        "fits": results(others, ["MB"], avx2),
        "compiled": tables_beside_treeweave(compiled, avx2),
        "kernels": results(details, ["MB", "share"]),
    }
    for name, content in tables.items():
        write_between_marks(ROOT / "docs/benchmarks.md", name, content)
    chosen = [
        {**rows[title], "title": words} for title, words in HEADLINES.items() if title in rows
    ]
    write_between_marks(ROOT / "README.md", "figures", results(chosen, []))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    options, arguments = parser.parse_known_args()
    build = os.environ.get("HYPERINTERP_SIMD") or available()[-1]
    files = ["benchmarks"]
    with tempfile.TemporaryDirectory() as scratch:
        chosen = files + ["-m", "not slow"] * options.quick + arguments
        rows, processor = measure(build, scratch, chosen)
        machine = f"an {processor}, with the {build} build"
        if options.quick or arguments:
            print(results(rows.values(), ["target", "MB", "share"]))
            return
        avx2 = (
            measure("avx2", scratch, [*files, "-m", "not detail"])[0] if build == "avx512" else {}
        )
    write_pages(rows, avx2, machine)


if __name__ == "__main__":
    main()
