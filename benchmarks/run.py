"""Runs every benchmark beside its peer, and writes docs/benchmarks.md with its plot and
the README's figures. With --once it measures only the widest build, on two threads.

With --quick it runs the widest build on two threads, leaves out the slow peers, and only prints.
Other arguments go to pytest, and also only print.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hyperinterp._base.native import available

ROOT = Path(__file__).parents[1]
Row = dict[str, Any]
#: The rows that the README repeats.
HEADLINES = (
    "kriging, terrain: learn, fit 1,500",
    "kriging, terrain: learn, fit 20,000",
    "rings, degree 15: build",
    "square, degree 20: fit 10^6",
    "annulus, degree 20: fit 10^6",
    "sphere, degree 255: fit",
    "sphere, degree 1,023: analysis",
    "sphere, degree 63: analysis",
    "sphere, degree 511: evaluate",
)
Runs = dict[tuple[str, int], dict[str, Row]]


def measure(
    build: str, threads: int, scratch: str, arguments: list[str]
) -> tuple[dict[str, Row], str]:
    environment = {**os.environ, "HYPERINTERP_SIMD": build, "BENCHMARK_SCRATCH": scratch}
    environment |= dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), str(threads)
    )
    output = Path(scratch, "results.json")
    command = [sys.executable, "-m", "pytest", "benchmarks", "-q", "--benchmark-quiet"]
    command += [f"--benchmark-json={output}", *arguments]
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


def main_table(rows: dict[str, Row]) -> str:
    lines = []
    for title, row in rows.items():
        target = row.get("target")
        missed = target and row["peer_seconds"] / row["seconds"] < target
        goal = f"{target:.3g}{', missed' if missed else ''}" if target else ""
        memory = "" if row["memory"] is None else f"{row['memory'] / 1e6:.0f}"
        cells = [title, duration(row["seconds"]), row.get("peer", ""), ratio(row), goal]
        lines.append([*cells, memory, share(row)])
    return table(["work", "time", "peer", "ratio", "target", "MB", "share"], lines)


def builds_table(runs: Runs) -> str:
    def cell(row: Row) -> str:
        notes = ", ".join(filter(None, (ratio(row), share(row).partition(" ")[0])))
        return duration(row["seconds"]) + (f" ({notes})" if notes else "")

    first, second, *_ = runs.values()
    lines = [
        [
            title,
            f"{second[title]['seconds'] / row['seconds']:.2f}",
            *(cell(rows[title]) for rows in list(runs.values())[1:]),
        ]
        for title, row in first.items()
    ]
    return table(
        ["work", "gain from the second thread", *(f"{build}, {n}" for build, n in list(runs)[1:])],
        lines,
    )


def write_between_marks(page: Path, name: str, content: str) -> None:
    """Replaces what stands between the page's marks ``<!-- name -->`` and ``<!-- end -->``."""
    before, mark, rest = page.read_text("utf-8").partition(f"<!-- {name} -->\n")
    page.write_text(before + mark + content + rest[rest.index("<!-- end -->") :], "utf-8")


def plot(rows: dict[str, Row], path: Path) -> None:
    from matplotlib.figure import Figure

    series: dict[str, list[Row]] = {}
    for row in rows.values():
        if row["series"]:
            series.setdefault(row["series"][0], []).append(row)
    figure = Figure(figsize=(8.5, 4.5), layout="constrained")
    ax = figure.add_subplot(
        xscale="log", yscale="log", xlabel="coefficients, or points for the fit", ylabel="seconds"
    )
    for name, members in series.items():
        (line,) = ax.plot(
            *zip(*((row["series"][1], row["seconds"]) for row in members), strict=True),
            "o-",
            label=name,
        )
        if theirs := [(row["series"][1], row["peer_seconds"]) for row in members if "peer" in row]:
            ax.plot(
                *zip(*theirs, strict=True),
                "x:",
                color=line.get_color(),
                label="    " + members[0]["peer"].replace("`", ""),
            )
    ax.grid(alpha=0.3)
    figure.legend(loc="outside right center")
    figure.savefig(path, dpi=90)


def page(runs: Runs, processor: str) -> str:
    (build, threads), rows = next(iter(runs.items()))
    limits = next(iter(rows.values()))["limits"]
    return f"""# Benchmarks

`python benchmarks/run.py` writes this page. [Performance](performance.md) gives the method.

On {processor}, with the {build} build and {threads} threads.
In the same run DGEMM gave {limits["flops"] / 1e9:.0f} GFLOP/s, and a memory copy
{limits["traffic"] / 1e9:.0f} GB/s. The ratio is the peer's time over ours, so below 1 we lose.
MB is the rise in resident memory, with the output.

{main_table(rows)}
![Time against size](images/scaling.png)
{builds_section(runs) if len(runs) > 1 else ""}"""


def builds_section(runs: Runs) -> str:
    return f"""
## Other builds and thread counts

Each cell has the time, and in brackets the ratio and the share on the same threads.

{builds_table(runs)}"""


def headlines(rows: dict[str, Row], build: str) -> str:
    chosen = [row for start in HEADLINES for title, row in rows.items() if title.startswith(start)]
    lines = [[row["title"], duration(row["seconds"]), row["peer"], ratio(row)] for row in chosen]
    return table([f"work ({build} build)", "time", "peer", "ratio"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--once", action="store_true")
    options, arguments = parser.parse_known_args()
    builds = available()[::-1][: 1 if options.once else None]
    with tempfile.TemporaryDirectory() as scratch:
        if options.quick or arguments:
            selection = ["-m", "not slow"] * options.quick + arguments
            print(main_table(measure(builds[0], 2, scratch, selection)[0]))
            return
        runs: Runs = {}
        for build in builds:
            for threads in (2,) if options.once else (2, 1):
                runs[build, threads], processor = measure(build, threads, scratch, [])
    plot(runs[builds[0], 2], ROOT / "docs/images/scaling.png")
    (ROOT / "docs/benchmarks.md").write_text(page(runs, processor))
    write_between_marks(ROOT / "README.md", "figures", headlines(runs[builds[0], 2], builds[0]))


if __name__ == "__main__":
    main()
