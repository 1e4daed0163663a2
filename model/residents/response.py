"""What the households who are called deliver. Given the shared shock, their sum is close to normal."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from model.normal import expected_positive, normal_nodes
from model.residents.learning import CallOrder
from model.schema import Bools, Floats, Ints

_WIDEST_SHOCK = 5.5
"""In standard deviations."""
_shock_nodes = cache(normal_nodes)


@dataclass(frozen=True)
class Response:
    """For each of several targets."""

    target_mw: Floats
    households: Ints
    reached: Bools
    """Whether the method believes that those it calls will meet the target."""
    mean_series: Floats
    variance_series: Floats
    """[term, target]: Chebyshev series in the shock, in which both are smooth."""

    def deviation(self, shock: Floats) -> tuple[Floats, Floats]:
        """[shock, target]: the mean and standard deviation of delivered less target, at standard shocks."""
        terms = chebyshev.chebvander(np.clip(shock / _WIDEST_SHOCK, -1, 1), len(self.mean_series) - 1)
        return terms @ self.mean_series - self.target_mw, np.sqrt(np.maximum(terms @ self.variance_series, 0))

    def expected_misses(self) -> tuple[Floats, Floats]:
        """The expected shortfall and the expected excess."""
        shocks, weights = _shock_nodes(120 if len(self.mean_series) > 1 else 1)
        mean, spread = self.deviation(shocks)
        return weights @ expected_positive(-mean, spread), weights @ expected_positive(mean, spread)

    def deviation_ratio(self) -> Floats:
        return np.add(*self.expected_misses()) / self.target_mw


def respond(order: CallOrder, running_shares: Floats | float, targets_mw: Floats, shock: float) -> Response:
    """Each target has its own running share. All are read off cumulative sums down the order."""
    knots = chebyshev.chebpts1(1 if shock == 0 else 5 + int(14 * shock))
    mw = order.kw / 1000
    moments = np.ones((2 * len(knots) + 1, len(mw)))
    for k, factor in enumerate(np.exp(-shock * _WIDEST_SHOCK * knots)):
        moments[k] = mw / (1 + factor * order.odds_against)
        moments[len(knots) + k] = moments[k] * (mw - moments[k])
    sums, reached = np.zeros((len(targets_mw), len(moments))), np.zeros(len(targets_mw), dtype=bool)
    for share in np.unique(running_shares):
        rows = np.flatnonzero(np.broadcast_to(running_shares == share, len(targets_mw)))
        running, needed = order.called(share, targets_mw[rows])
        cuts, cut_of_row = np.unique(needed, return_inverse=True)
        parts = [moments[:, a:b] @ running[a:b] for a, b in zip([0, *cuts[:-1]], cuts, strict=True)]
        sums[rows], reached[rows] = np.cumsum(parts, axis=0)[cut_of_row], needed <= len(mw)
    to_series = np.linalg.inv(chebyshev.chebvander(knots, len(knots) - 1))
    means, variances = np.split(sums[:, :-1].T, 2)
    return Response(
        targets_mw, np.rint(sums[:, -1]).astype(int), reached, to_series @ means, to_series @ variances
    )
