"""What a sweep over the battery says of buying one: each size against the smallest, all else equal."""

from collections.abc import Sequence
from dataclasses import dataclass

from model.comparison.measures import Reading
from model.comparison.sweep import Sweep

_SIZES = ("battery.scale", "battery.enabled", "capacity_mwh", "charge_mw")


def sizes_the_battery(key: str) -> bool:
    return key.endswith(_SIZES)


@dataclass(frozen=True)
class Purchase:
    """The battery that a point has beyond that of the point `against`."""

    against: int
    payback_years: float | None
    """Undiscounted. None, like the two prices, where the extra battery earns nothing."""
    break_even_per_kw: float | None
    break_even_per_kwh: float | None


def purchases(sweep: Sweep, readings: Sequence[Reading | None]) -> dict[int, Purchase]:
    """By point. A point's own NPV holds the programme's gain too, which no battery may take credit for."""
    if sweep.shape == "tornado":
        return {}
    alike: dict[tuple[object, ...], dict[int, Reading]] = {}
    for i, (point, reading) in enumerate(zip(sweep.points, readings, strict=True)):
        if reading and reading.investment:
            others = tuple(level for key, level in point.items() if not sizes_the_battery(key))
            alike.setdefault(others, {})[i] = reading
    return {point: purchase for group in alike.values() for point, purchase in _within(group).items()}


def _within(group: dict[int, Reading]) -> dict[int, Purchase]:
    cases = {point: reading.investment for point, reading in group.items() if reading.investment}
    smallest = min(cases, key=lambda point: cases[point].capital_cost)
    found = {}
    for point, case in cases.items():
        outlay = case.capital_cost - cases[smallest].capital_cost
        yearly = case.yearly_gain - cases[smallest].yearly_gain
        if outlay > 0 and yearly > 0:
            terms, share = group[point].terms, yearly * case.annuity / outlay
            prices = share * terms.battery_cost_per_kw, share * terms.battery_cost_per_kwh
            found[point] = Purchase(smallest, outlay / yearly, *prices)
        elif outlay > 0:
            found[point] = Purchase(smallest, None, None, None)
    return found
