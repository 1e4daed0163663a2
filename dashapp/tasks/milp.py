"""The MILP as a file for another solver."""

from dashapp.jobs.work import Work
from model.run import Run


def milp_file(work: Work, run: Run, suffix: str, heading: list[str]) -> bytes:
    from dashapp.exports.milp import milp_bytes

    return milp_bytes(run.problem, suffix, heading)
