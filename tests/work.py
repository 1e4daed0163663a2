"""Inputs for tests of the queue, chosen for how long they take."""

import json
from functools import cache
from pathlib import Path

from model.problem import make_problem
from model.study.changes import with_changes
from model.study.files import preset
from tests.servers import PATIENCE_S, until

PROBLEMS = Path(__file__).parent / "problems"


def optimum(name):
    return json.loads((PROBLEMS / "answers.json").read_text())[name]["optimum"]


def problem(name="five-bus", **changes):
    return make_problem(json.loads((PROBLEMS / f"{name}.json").read_text()) | changes)


def quick_study(tau=1.2):
    return with_changes(preset("small"), {"tau": tau})


def endless_study(tau=1.2):
    """The paper's formulation at the paper's size: it has a first plan at once, and no proof for hours."""
    return with_changes(preset("case3"), {"tau": tau, "solver.method": "kkt", "solver.gap": 0})


@cache
def solved_run():
    from model.pipeline import run_study

    return run_study(quick_study())


def finished(space, id, state="done"):
    status = space.jobs.wait(id, PATIENCE_S)
    assert status.state == state, status.message
    return status


def under_way(space, id):
    """Waits until the run has a plan to show."""

    def has_a_plan():
        status = space.jobs.status(id)
        assert not status.finished, status.message
        return status.progress.best_profit is not None and status

    return until(has_a_plan)
