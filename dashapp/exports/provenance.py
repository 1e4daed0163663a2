"""Where a picture came from, in the few lines that fit under it."""

from collections.abc import Mapping

from model.formats import count
from model.run import Run
from model.study.changes import value_text
from model.version import __version__

_MOST_IDS = 6


def footnote(run_id: str, run: Run) -> str:
    return shared_footnote({run_id: run})


def shared_footnote(runs: Mapping[str, Run]) -> str:
    """The version, the ids, the main assumptions that all the runs share, and the stand-in data."""
    ids = list(runs)[:_MOST_IDS]
    more = f" and {len(runs) - len(ids)} more" if len(runs) > len(ids) else ""
    first, *others = map(_assumptions, runs.values())
    shared = [part for part in first if all(part in parts for parts in others)]
    stand_ins = {n.text: None for run in runs.values() for n in run.notices if n.kind == "stand_in"}
    origin = f"loadbid {__version__}, run{'s' * (len(runs) > 1)} {', '.join(ids)}{more}."
    return " ".join([origin, *([f"Assumes {', '.join(shared)}."] if shared else []), *stand_ins])


def _assumptions(run: Run) -> list[str]:
    problem, study = run.problem, run.study
    parts = [f"{problem.settlement} settlement", count(problem.scenarios, "scenario")]
    if problem.settlement == "as_bid":
        parts.append(f"τ {value_text(problem.tau)}")
    if study:
        parts.append(f"{study.residents.method} aggregation")
    if study and study.residents.events is None:
        parts += [
            count(study.residents.past_events, "past event"),
            f"survey error {study.residents.survey_error:+.0%}",
        ]
    return parts
