"""Time, profit and memory of the solver, beside the paper's formulation: `python -m benchmarks.solver`.

Every figure comes from `python run.py solve` in a new process with an empty cache, start-up included.
"""

import json
import os
import platform
import tempfile
from collections.abc import Iterable, Iterator
from enum import StrEnum
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer

from benchmarks.ladder import RUNGS, smaller
from benchmarks.large_network import write_large_study
from benchmarks.measure import PROBLEMS, ROOT, Measurement, measure

_CASES = ROOT / "benchmarks" / "cases"
_STAGES = {
    "inputs": ("Reading the data", "Sampling the wind", "Learning the households"),
    "market": ("Clearing the market",),
    "price-taker": ("Planning as a price-taker",),
    "planning": ("Planning", "Settling"),
    "replay": ("Replaying fresh days",),
}
_TENFOLD = {
    "default": [],
    "10 × the scenarios": ["--set", "wind.scenarios=50000"],
    "10 × the households": ["--set", "residents.households=250000"],
}

Row = dict[str, str]


class Part(StrEnum):
    CASES = "cases"
    SCALING = "scaling"
    BASELINE = "baseline"


def case_rows(repeats: int, folder: Path) -> Iterator[Row]:
    answers = json.loads((PROBLEMS / "answers.json").read_text())
    sources: dict[str, str | Path] = {"default": "default"}
    sources |= {name: PROBLEMS / f"{name}.json" for name in answers}
    sources |= {path.stem: path for path in [*sorted(_CASES.glob("*.toml")), write_large_study(folder)]}
    for name, source in sources.items():
        found = measure(source, repeats=repeats)
        run, answer = found.run, answers.get(name, {})
        best_known = answer.get("optimum") or answer.get("at_least")
        stages = {
            stage: sum(run["seconds"].get(part, 0) for part in parts) for stage, parts in _STAGES.items()
        }
        yield {
            "case": name,
            "result": f"{run['status']}, {run['method']}",
            "first plan, s": f"{found.first_plan_seconds:.1f}",
            "end, s": f"{found.seconds:.1f}",
            "start-up + " + " + ".join(stages) + ", s": " + ".join(
                f"{seconds:.1f}" for seconds in (found.outside_seconds, *stages.values())
            ),
            "profit, $": f"{run['profit']:,.0f}",
            "against the best known": f"{round(run['profit'] / best_known - 1, 5) + 0:+.3%}"
            if best_known
            else "",
            "over the price-taker, $": f"{run['profit'] - run['price_taker']['profit']:,.0f}",
            "memory, MB": f"{found.peak_mb:.0f}",
        }


def scaling_rows(repeats: int) -> Iterator[Row]:
    for name, options in _TENFOLD.items():
        found = measure("default", options, repeats)
        yield {"study": name, "end, s": f"{found.seconds:.1f}", "memory, MB": f"{found.peak_mb:.0f}"}


def baseline_rows(seconds: float, folder: Path) -> Iterator[Row]:
    """Up the ladder until `kkt` times out, and then the paper's own size."""
    whole, has_timed_out = json.loads((PROBLEMS / "rts24.json").read_text()), False
    for scenarios, hours in RUNGS:
        if has_timed_out and (scenarios, hours) != RUNGS[-1]:
            continue
        (path := folder / "rung.json").write_text(json.dumps(smaller(whole, scenarios, hours)))
        ours, papers = measure(path), measure(path, ["--method", "kkt", "--time-limit", str(seconds)])
        has_timed_out = papers.run["status"] == "stopped"
        yield {
            "scenarios × hours": f"{scenarios} × {hours}",
            **_outcome("auto", ours),
            **_outcome("kkt", papers),
            "ratio of times": f"{'over ' * has_timed_out}{papers.seconds / ours.seconds:.0f}",
        }


def _outcome(method: str, found: Measurement) -> Row:
    run: dict[str, Any] = found.run
    has_own_plan = run["status"] == "optimal" or run["profit"] > run["price_taker"]["profit"]
    result = f"{run['profit']:,.0f}, {run['status']}" if has_own_plan else "nothing above the price-taker"
    return {f"{method}, s": f"{found.seconds:.1f}", f"{method}, $": result}


def _print_table(rows: Iterable[Row]) -> None:
    for number, row in enumerate(rows):
        if not number:
            print(f"\n| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(row.values())} |", flush=True)


def main(
    only: Annotated[Part | None, typer.Option(help="One of the three tables.")] = None,
    repeats: Annotated[int, typer.Option(min=1, help="Runs of each case. The median is shown.")] = 3,
    baseline_seconds: Annotated[float, typer.Option(min=1, help="The time limit of kkt.")] = 600,
) -> None:
    machine = f"{os.cpu_count()} cores, {platform.platform(terse=True)}"
    print(f"{machine}, Python {platform.python_version()}, HiGHS {version('highspy')}")
    with tempfile.TemporaryDirectory() as folder:
        tables = {
            Part.CASES: case_rows(repeats, Path(folder)),
            Part.SCALING: scaling_rows(repeats),
            Part.BASELINE: baseline_rows(baseline_seconds, Path(folder)),
        }
        for part in [only] if only else Part:
            _print_table(tables[part])


if __name__ == "__main__":
    typer.run(main)
