"""Risk aversion in a network's market: the mean of the worst days is a mean under weights that favour them."""

import numpy as np

from model.planning.methods import run_method
from model.planning.search import Search
from model.settlement.profit import settle, tail_weights

_ROUNDS = 5


def plan_with_caution(search: Search, method: str) -> None:
    """Solve again and again, each time weighting the days that have been the worst for the plans so far."""
    problem, run_weights = search.problem, []
    run_method(search, method)
    if not problem.risk_aversion or problem.prices is not None:
        return
    for _ in range(_ROUNDS):
        best = search.best
        run_weights.append(tail_weights(settle(problem, best.plan, best.prices).daily, search.probabilities))
        tail = np.mean(run_weights, axis=0)
        weights = (1 - problem.risk_aversion) * search.probabilities + problem.risk_aversion * tail
        if search.is_proved or np.abs(weights - search.weights).sum() < 1e-3:
            return
        search.weights = weights
        run_method(search, method)
        if search.best is best:
            return
