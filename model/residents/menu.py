"""The menu: the bids that a site can make, each with its incentive and its expected deviation."""

import numpy as np

from model import limits
from model.errors import Fault, InputError
from model.problem import MenuOption
from model.residents.programme import Programme
from model.schema import Floats
from model.study.sections import Bids


def build_menu(
    programme: Programme, bids: Bids, running_share: Floats, load_mw: Floats, any_price: bool = False
) -> tuple[MenuOption, ...]:
    """`running_share` and `load_mw` are [hour]. With `any_price`, a segment is offered at every bid price."""
    capacity = {share: programme.capacity_mw(share) for share in set(running_share.tolist())}
    steps = np.linspace(0, 1, len(bids.prices) * bids.segments + 1)
    edges = np.outer([capacity[share] for share in running_share.tolist()], steps)
    edges = np.minimum(edges, bids.max_load_share * np.maximum(load_mw, 0)[:, None])
    hour, segment = np.nonzero(np.diff(edges) > 1e-6)
    low, high = edges[hour, segment], edges[hour, segment + 1]

    rows = []
    unmet = np.arange(len(hour))
    for incentive in programme.residents.incentives:
        if not len(unmet):
            break
        response = programme.respond(incentive, running_share[hour[unmet]], high[unmet])
        for i, shortfall, excess in zip(unmet, *response.expected_misses(), strict=True):
            if shortfall + excess < bids.max_miss * high[i]:
                prices = sorted(set(bids.prices)) if any_price else [bids.prices[segment[i] // bids.segments]]
                rows += [(i, price, incentive, shortfall, excess) for price in prices]
        unmet = unmet[~response.reached]
    if len(rows) > limits.MENU_OPTIONS:
        cause = f"gives {len(rows):,} menu options at one site, but the limit is {limits.MENU_OPTIONS:,}."
        raise InputError([Fault("bids.segments", cause)])
    return tuple(
        MenuOption(
            hour=int(hour[i]),
            from_mw=_to_the_watt(max(low[i], shortfall)),
            to_mw=_to_the_watt(high[i]),
            bid_price=price,
            incentive=incentive,
            shortfall_mw=_to_the_watt(shortfall),
            excess_mw=_to_the_watt(excess),
        )
        for i, price, incentive, shortfall, excess in sorted(rows)
    )


def _to_the_watt(mw: float) -> float:
    """Rounded down, so that no bid passes its limit and no speck of a number reaches the solver."""
    return int(mw * 1e6 + 1e-3) / 1e6
