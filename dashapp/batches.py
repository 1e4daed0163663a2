"""Many runs solved in the background as one piece of work: a sweep, or the paper's study."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, Self

from dashapp.runs import RunInfo
from dashapp.workspace import workspace
from model.comparison.contrast import Terms, terms_of
from model.comparison.measures import Reading
from model.comparison.paper import paper_studies
from model.comparison.sweep import Sweep
from model.comparison.sweep_result import SweepResult
from model.errors import InputError
from model.fingerprint import fingerprint
from model.schema import Record
from model.study.schema import Study
from model.study.sections import Investment

SWEEP, PAPER = "sweep", "paper"
"""Each is both the origin of the runs and the kind of the saved document."""


class SavedSweep(Record):
    format: Literal[1] = 1
    sweep: Sweep
    run_ids: tuple[str, ...]
    """One for each point."""


@dataclass(frozen=True)
class Batch:
    """Where the runs stand now."""

    run_ids: Sequence[str]
    runs: Sequence[RunInfo | None]
    """None for one that was deleted."""

    @classmethod
    def of(cls, run_ids: Sequence[str]) -> Self:
        infos = map(workspace().runs.info, run_ids)
        return cls(run_ids, [info if info and not info.deleted else None for info in infos])

    @property
    def solved(self) -> list[bool]:
        """A run that somebody stopped has a poorer plan than its neighbours, so it does not count."""
        return [run is not None and run.state == "done" for run in self.runs]

    @property
    def under_way(self) -> bool:
        return any(run.state in ("queued", "running") for run in self.runs if run)

    @property
    def failures(self) -> list[str]:
        failed = (run for run in self.runs if run and run.state in ("failed", "interrupted"))
        return [f"{run.name}: {workspace().jobs.status(run.id).message}" for run in failed]

    def stop(self) -> None:
        workspace().jobs.stop(*self.run_ids, only_background=True)


def _submit(studies: Sequence[Study], origin: str) -> tuple[str, ...]:
    """What is solved or under way is used as it is, so submitting again is resuming."""
    return tuple(workspace().runs.submit(study, background=True, origin=origin) for study in studies)


def start_sweep(sweep: Sweep) -> str:
    """Start it, or resume it. The same sweep always has the same id."""
    id, saved = f"s{fingerprint(sweep)[:9]}", workspace().saved
    run_ids = _submit([sweep.study_at(point) for point in sweep.points], SWEEP)
    saved.put(SWEEP, SavedSweep(sweep=sweep, run_ids=run_ids), id)
    return id


def saved_sweep(id: str) -> SavedSweep:
    found = workspace().saved.get(SWEEP, id, SavedSweep)
    if found is None:
        raise InputError(f"There is no sweep {id[:40]!r} here.")
    return found


def sweep_result(sweep: Sweep, batch: Batch, terms: Terms) -> SweepResult:
    """`terms` yield to a point's own where the sweep varies them."""
    base = dict(terms_of(sweep.study, terms))

    def read(point: dict[str, Any], run_id: str) -> Reading:
        own = {key.partition(".")[2]: level for key, level in point.items() if key.startswith("investment.")}
        return _reading(run_id, terms_of(sweep.study, base | own))

    points = zip(sweep.points, batch.run_ids, batch.solved, strict=True)
    return SweepResult(sweep, [read(point, run_id) if solved else None for point, run_id, solved in points])


@lru_cache(maxsize=1000)
def _reading(run_id: str, terms: Investment) -> Reading:
    return Reading.of(workspace().runs.load(run_id), terms)


def start_paper(seeds: int) -> Batch:
    """Start the paper's study, or resume it."""
    run_ids = _submit(paper_studies(seeds), PAPER)
    workspace().saved.delete(PAPER, str(seeds))  # So that it counts as the newest.
    workspace().saved.put(PAPER, list(run_ids), str(seeds))
    return Batch.of(run_ids)


def saved_paper(seeds: str) -> Batch:
    """With no runs, if it was never started with so many seeds."""
    return Batch.of(workspace().saved.get(PAPER, seeds) or ())
