"""The few calls to HiGHS that every LP here shares."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from model.control import Control

Highs = Any
OPTIMAL = highspy.HighsModelStatus.kOptimal
_LONG_SOLVE_SIZE = 20_000


def new_highs(**options: Any) -> Highs:
    highs = highspy.Highs()
    set_options(highs, output_flag=False, **options)
    return highs


def set_options(highs: Highs, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS does not accept {name} = {value!r}")


def add_columns(highs: Highs, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
    cost, lower, upper = (np.array(a, dtype=float).ravel() for a in np.broadcast_arrays(cost, lower, upper))
    nothing = np.zeros(0, dtype=np.int32)
    highs.addCols(len(cost), cost, lower, upper, 0, np.zeros(len(cost), dtype=np.int32), nothing, np.zeros(0))


def add_rows(
    highs: Highs, lower: ArrayLike, upper: ArrayLike, row: ArrayLike, column: ArrayLike, value: ArrayLike
) -> None:
    """`row` counts from the first new row. No (row, column) may come twice."""
    lower, upper = (np.array(a, dtype=float).ravel() for a in np.broadcast_arrays(lower, upper))
    row, column, value = (a.ravel() for a in np.broadcast_arrays(row, column, value))
    order = np.flatnonzero(value)
    order = order[np.argsort(row[order], kind="stable")]
    starts = np.searchsorted(row[order], np.arange(len(lower))).astype(np.int32)
    entries = (column[order].astype(np.int32), value[order].astype(float))
    if highs.addRows(len(lower), lower, upper, len(order), starts, *entries) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a row")


def solve_lp(highs: Highs, control: Control) -> bool:
    """True if it found the optimum. Anything else is believed only from a fresh start without presolve."""
    control.check()
    if highs.getNumNz() > _LONG_SOLVE_SIZE:
        _run_watched(highs, control)
    else:
        highs.run()
    if highs.getModelStatus() == OPTIMAL:
        return True
    control.check()
    highs.clearSolver()
    set_options(highs, presolve="off")
    _run_watched(highs, control)
    if highs.getModelStatus() != OPTIMAL:
        control.check()
    return bool(highs.getModelStatus() == OPTIMAL)


def _run_watched(highs: Highs, control: Control) -> None:
    """Break off once the time is up or the user says stop."""

    def interrupt_if_due(event: Any) -> None:
        event.interrupt(control.remaining() <= 0)

    highs.cbSimplexInterrupt.subscribe(interrupt_if_due)
    try:
        highs.run()
    finally:
        highs.cbSimplexInterrupt.unsubscribe(interrupt_if_due)
