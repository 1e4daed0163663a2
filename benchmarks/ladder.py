"""Smaller versions of a problem, on which the paper's formulation can still finish."""

from typing import Any

RUNGS = ((1, 2), (1, 4), (1, 8), (2, 8), (2, 24), (5, 24), (10, 24))
"""Scenarios and hours. The last is the paper's size."""
_MIDDLE_HOUR = 14


def smaller(problem: dict[str, Any], scenarios: int, hours: int) -> dict[str, Any]:
    """The first scenarios, and the hours round the early afternoon."""
    first = min(max(0, _MIDDLE_HOUR - hours // 2), 24 - hours)
    kept, chances = slice(first, first + hours), problem["probabilities"][:scenarios]

    def menu(options: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [o | {"hour": o["hour"] - first} for o in options if first <= o["hour"] < first + hours]

    return problem | {
        "load_mw": {bus: mw[kept] for bus, mw in problem["load_mw"].items()},
        "wind": [
            f | {"available_mw": [day[kept] for day in f["available_mw"][:scenarios]]}
            for f in problem["wind"]
        ],
        "probabilities": [chance / sum(chances) for chance in chances],
        "sites": [site | {"menu": menu(site["menu"])} for site in problem["sites"]],
    }
