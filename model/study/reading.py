"""A study's time series once they are read, and the day to plan that follows from them."""

import datetime as dt
from collections.abc import Iterator

from model.cache import Cache
from model.control import Control
from model.errors import Fault, InputError
from model.notice import Notice, assumption, stand_in, warning
from model.readers.series.hourly import Series
from model.schema import Floats
from model.study.day import Day
from model.study.generated_prices import generated_prices
from model.study.schema import Study
from model.study.sources import SeriesSource

PRICES = "prices.series"
_GENERATED_DAY = dt.date(2025, 8, 14)
_WEEK = dt.timedelta(7)


def are_alike(one: dt.date, other: dt.date) -> bool:
    """Both weekdays, or both weekend days."""
    return (one.weekday() < 5) == (other.weekday() < 5)


class StudyFiles:
    def __init__(self, study: Study, cache: Cache | None, control: Control) -> None:
        self.study, self.cache, self.control = study, cache, control
        self.notices: list[Notice] = []
        self.series: dict[str, Series] = {}
        """By the key of the input."""
        faults: list[Fault] = []
        for key, source in _sources(study):
            try:
                self.series[key] = self._read(key, source)
            except InputError as error:
                faults += _under(key, error)
        if faults:
            raise InputError(faults)
        if study.market == "history" and PRICES not in self.series:
            self._generate_prices()

    @property
    def daily_keys(self) -> list[str]:
        """The series that must hold the day planned itself: loads and forecasts."""
        return [key for key in self.series if key != PRICES and not key.endswith(".history")]

    def planned_day(self) -> Day:
        return self.day(self.study.date or self._last_date())

    def day(self, date: dt.date | None) -> Day:
        own_files = [
            *self.daily_keys,
            *([PRICES] if PRICES in self.series and self.study.prices.series else []),
        ]
        lengths = (len(self.series[key].hourly[date]) for key in own_files if date in self.series[key].hourly)
        zones = [self.study.time_zone, *(source.time_zone for _, source in _sources(self.study))]
        return Day.of(date, next(filter(None, zones), None), next(lengths, None))

    def on_day(self, key: str, day: Day) -> Floats:
        """Load for a day just past its file's end is that of the last like day, as a naive forecast."""
        assert day.date is not None
        series, date = self.series[key], day.date
        if "load" in key and series.days and series.days[-1] < date:
            date = max((d for d in series.days if are_alike(d, date) and date - d <= _WEEK), default=date)
        try:
            values = series.day(date)
        except InputError as error:
            raise InputError(_under(key, error)) from None
        if date != day.date:
            self.notices.append(
                warning(f"{series.source} ends before {day.date}, so {date} stands in for it.")
            )
        elif len(values) != day.hours:
            text = f"{series.source} gives {date} {len(values)} hours, not {day.hours}: matched by the clock."
            self.notices.append(warning(text))
        return day.align(values, date)

    def _read(self, key: str, source: SeriesSource) -> Series:
        source = source.model_copy(update={"time_zone": source.time_zone or self.study.time_zone})
        series = source.read(day=self.study.date, cache=self.cache, control=self.control)
        if series.kind == ("power" if key == PRICES else "price"):
            found = "power or energy, not prices" if key == PRICES else "prices, not power"
            raise InputError(f"The column holds {found}. Choose another.", series.source)
        self.notices += [assumption(f"{series.source}: {note}") for note in series.notes]
        return series

    def _generate_prices(self) -> None:
        study, prices = self.study, self.study.prices
        dates = [study.date or self._last_date() or _GENERATED_DAY, prices.backtest_from, prices.backtest_to]
        years = [date.year for date in dates if date]
        years_back = 1 + prices.like_days // 100
        self.series[PRICES] = generated_prices(min(years) - years_back, max(years), study.seed)
        self.notices.append(stand_in("The prices are generated, and belong to no real market."))

    def _last_date(self) -> dt.date | None:
        after_prices = None
        if self.study.market == "history" and self.study.prices.series is not None:
            if not self.series[PRICES].days:
                raise InputError([Fault(PRICES, "has no complete day.")])
            after_prices = self.series[PRICES].days[-1] + dt.timedelta(1)
        if not self.daily_keys:
            return after_prices or (_GENERATED_DAY if self.study.market == "history" else None)
        shared = set.intersection(*(set(self.series[key].days) for key in self.daily_keys))
        date = max((date for date in shared if after_prices is None or date <= after_prices), default=None)
        if date is None:
            spans = "; ".join(_span(series) for key, series in self.series.items() if "history" not in key)
            raise InputError([Fault("date", f"is not set, and the files share no complete day ({spans}).")])
        return date


def _sources(study: Study) -> Iterator[tuple[str, SeriesSource]]:
    sources = {f"sites[{i}].load": site.load for i, site in enumerate(study.sites)}
    sources["load.series"] = study.load.series
    if study.market == "history":
        sources[PRICES] = study.prices.series
    for i, farm in enumerate(study.wind.farms if study.market == "network" else ()):
        sources |= {f"wind.farms[{i}].forecast": farm.forecast, f"wind.farms[{i}].history": farm.history}
    return ((key, source) for key, source in sources.items() if source is not None)


def _under(key: str, error: InputError) -> list[Fault]:
    return [Fault(key, f"cannot be used. {line}") for line in str(error).splitlines()]


def _span(series: Series) -> str:
    return f"{series.source}: " + (f"{series.days[0]} to {series.days[-1]}" if series.days else "none")
