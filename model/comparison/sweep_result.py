"""A sweep's results so far, and what they say."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.comparison.axes import INCENTIVE, Axis, Level, own_value
from model.comparison.measures import MEASURES, Measure, Reading
from model.comparison.sizing import Purchase, purchases, sizes_the_battery
from model.comparison.sweep import Sweep
from model.comparison.verdict import Verdict
from model.formats import count, listing, money, number
from model.schema import Floats


def usual_measure(sweep: Sweep) -> Measure:
    """NPV wherever the sweep is about buying something. A tornado moves the market too, and a worse market
    raises the gain over doing nothing, so it shows the profit."""
    if sweep.shape == "tornado":
        return MEASURES["profit"]
    buying = any(sizes_the_battery(axis.key) or axis.key.startswith("investment.") for axis in sweep.axes)
    return MEASURES["npv" if buying else "gain"]


@dataclass(frozen=True)
class Swing:
    """One bar of a tornado: the points of one input with the lowest and the highest result."""

    key: str
    low: int
    high: int
    reach: float
    """Between those results, or from the study's own where both lie on one side of it."""


@dataclass(frozen=True)
class SweepResult:
    sweep: Sweep
    readings: Sequence[Reading | None]
    """One for each point: None until it is solved."""

    @cached_property
    def purchases(self) -> dict[int, Purchase]:
        return purchases(self.sweep, self.readings)

    def values(self, measure: Measure) -> Floats:
        """NaN for a point that has no such result."""
        return np.array([r.values.get(measure.key, np.nan) if r else np.nan for r in self.readings])

    def ranking(self, measure: Measure) -> list[int]:
        """The points that have a result, best first."""
        scores = measure.better * self.values(measure)
        return [int(i) for i in np.argsort(-scores, kind="stable") if np.isfinite(scores[i])]

    def swings(self, measure: Measure) -> list[Swing]:
        """Widest first."""
        values, found = self.values(measure), []
        for axis in self.sweep.axes if np.isfinite(values[0]) else ():
            own = [
                i for i, point in enumerate(self.sweep.points) if axis.key in point and np.isfinite(values[i])
            ]
            if own:
                low, high = own[values[own].argmin()], own[values[own].argmax()]
                found.append(Swing(axis.key, low, high, float(np.ptp(values[[0, low, high]]))))
        return sorted(found, key=lambda swing: -swing.reach)

    def verdict(self, measure: Measure) -> Verdict:
        ranking, so_far = self.ranking(measure), "" if all(self.readings) else "So far: "
        if len(ranking) < 2 or (self.sweep.shape == "tornado" and not self.swings(measure)):
            return Verdict(None, f"Too few points have a result for {measure.phrase}{' yet' * bool(so_far)}.")
        if all(self._close(ranking[0], point, measure) for point in ranking[1:]):
            reason = (
                f"It is {self._text(ranking[0], measure)} at best, and every point is within noise of that."
            )
            sentences = [f"No point stands out in {measure.phrase}.", reason]
        else:
            sentences = self._of_tornado(measure) if self.sweep.shape == "tornado" else self._of_grid(measure)
        reasons = (
            *sentences[1:],
            *self._of_doing_nothing(measure),
            *self._of_costs(measure),
            *self._of_purchases(),
        )
        return Verdict(None, so_far + sentences[0], reasons)

    def _reading(self, point: int) -> Reading:
        reading = self.readings[point]
        assert reading is not None
        return reading

    def _close(self, point: int, other: int, measure: Measure) -> bool:
        return self._reading(point).within_noise_of(self._reading(other), measure)

    def _text(self, point: int, measure: Measure, less: int | None = None) -> str:
        values = self.values(measure)
        value = values[point] - (0 if less is None else values[less])
        return measure.text(value, self.sweep.study.currency, signed=less is not None)

    def _place(self, point: int) -> str:
        return self.sweep.describe(self.sweep.points[point]) or "the study as it is"

    def _of_tornado(self, measure: Measure) -> list[str]:
        swings, best = self.swings(measure), self.ranking(measure)[0]
        widest = swings[0]
        sentences = [
            f"{self.sweep.label(widest.key)} matters most to {measure.phrase}.",
            f"The study's own is {self._text(0, measure)}."
            + (
                f" The best single change is {self._place(best)}: {self._text(best, measure, 0)}."
                if best
                else ""
            ),
        ]
        idle = [s.key for s in swings if self._close(s.low, 0, measure) and self._close(s.high, 0, measure)]
        if idle:
            sentences.append(f"Within noise: {listing([self.sweep.label(key) for key in idle])}.")
        return sentences

    def _of_grid(self, measure: Measure) -> list[str]:
        best, *rest = self.ranking(measure)
        extreme = "highest" if measure.better > 0 else "lowest"
        sentences = [f"{measure.label} is {extreme} at {self._place(best)}: {self._text(best, measure)}."]
        close = [point for point in rest if self._close(best, point, measure)]
        if close:
            named = self._place(close[0]) if len(close) == 1 else count(len(close), "other point")
            sentences.append(f"Within noise of it: {named}.")
        if self.sweep.shape == "heat_map":
            return sentences + self._of_steps(measure)
        return [*sentences, f"The worst is {self._place(rest[-1])}: {self._text(rest[-1], measure)}."]

    def _of_steps(self, measure: Measure) -> list[str]:
        """What one step along each axis does, from the point nearest to the study itself."""
        axes, values = self.sweep.axes, self.values(measure)
        home = {axis.key: self._home_level(axis) for axis in axes}
        start, effects = self.sweep.points.index(home), []
        for axis in axes:
            at = axis.levels.index(home[axis.key])
            level = axis.levels[at + 1 if at + 1 < len(axis.levels) else at - 1]
            step = self.sweep.points.index(home | {axis.key: level})
            if np.isnan(values[[start, step]]).any():
                return []
            noise = " (within noise)" * self._close(start, step, measure)
            change = self._text(step, measure, start)
            effects.append(f"a step to {self.sweep.describe({axis.key: level})} gives {change}{noise}")
        return [f"From {self._place(start)}, {listing(effects)}."]

    def _home_level(self, axis: Axis) -> Level:
        study = self.sweep.study
        if any(isinstance(level, str) for level in axis.levels):
            return next((v for v in axis.levels if v == self.sweep.own_level(axis.key)), axis.levels[0])
        own = np.median(study.residents.incentives) if axis.key == INCENTIVE else own_value(study, axis.key)
        return min(axis.levels, key=lambda level: abs(float(level) - own))

    def _of_doing_nothing(self, measure: Measure) -> list[str]:
        profit, gain = MEASURES["profit"], MEASURES["gain"]
        if measure.key not in ("gain", "npv"):
            return []
        most_profit, most_gain = self.ranking(profit)[0], self.ranking(gain)[0]
        idle = (self.values(profit) - self.values(gain))[[most_profit, most_gain]]
        if np.ptp(idle) < 1:
            return []
        return [
            "Doing nothing also differs between these points, so more gain is not more profit: "
            f"profit is highest at {self._place(most_profit)}, with {self._text(most_profit, profit)}."
        ]

    def _of_costs(self, measure: Measure) -> list[str]:
        """Daily figures always favour a bigger battery, so they never stand without the NPV."""
        npv = MEASURES["npv"]
        ranking = self.ranking(npv)
        cases = (self._reading(point).investment for point in ranking)
        if len({(case.capital_cost, case.yearly_cost) for case in cases if case}) < 2:
            return []
        best = ranking[0]
        if measure is not npv:
            left_out = "The points differ in what they cost to build or run, which this leaves out."
            counted = f"Counting that, NPV is highest at {self._place(best)}: {self._text(best, npv)}."
            return [left_out, "NPV counts it." if self.sweep.shape == "tornado" else counted]
        return ["No point repays what it costs."] if self.values(npv)[best] < 0 else []

    def _of_purchases(self) -> list[str]:
        """With the other input where the NPV is highest."""
        if not self.purchases:
            return []
        best = self.ranking(MEASURES["npv"])[0]
        start = self.purchases[best].against if best in self.purchases else best
        offers = {point: p.payback_years for point, p in self.purchases.items() if p.against == start}
        paybacks = {point: years for point, years in offers.items() if years}
        if not paybacks:
            return ["A bigger battery earns nothing more there, so it never pays back."] * bool(offers)
        point = min(paybacks, key=lambda point: paybacks[point])
        purchase, currency = self.purchases[point], self.sweep.study.currency
        smallest = self.sweep.points[start]
        against = self.sweep.describe({key: smallest[key] for key in smallest if sizes_the_battery(key)})
        return [
            f"Against {against}, the quickest payback is {number(paybacks[point], 1)} years, at "
            f"{self._place(point)}. That battery breaks even at {money(purchase.break_even_per_kw, currency)}"
            f"/kW and {money(purchase.break_even_per_kwh, currency)}/kWh."
        ]
