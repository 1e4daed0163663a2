"""From readings to intervals on a clock that never jumps."""

from dataclasses import dataclass, field, replace

import numpy as np

from model.errors import InputError
from model.readers.options import DateOrder, OptionNeededError, SeriesOptions, Stamps
from model.readers.series.clock_changes import LocalClock, possible_changes, zone_offsets
from model.readers.series.dates import DAY, HOUR, NO_DAY
from model.readers.series.readings import Readings
from model.schema import Floats, Ints

_REGULAR_SHARE = 0.75
"""In a day with this share of equal steps, a step of twice that length is a gap, not a long interval."""


@dataclass(frozen=True)
class Intervals:
    """In order of time. `start + offset` is the local clock, in seconds since 1970."""

    start: Ints
    seconds: Ints
    offset: Ints
    value: Floats
    row: Ints


@dataclass
class Timeline:
    intervals: Intervals
    stamps: Stamps
    clock: str
    """Whose midnights divide the days, in words."""
    swapped_day: int = NO_DAY
    faults: dict[int, str] = field(default_factory=dict)


def make_timeline(readings: Readings, options: SeriesOptions) -> Timeline:
    readings = _settle_lone_date(_tidy(readings), options.time_zone)
    has_ends = bool(np.mean(~np.isnan(readings.end_time)) > 0.5)
    absolute = not np.isnan(readings.utc_offset).any()
    stamps = "start" if has_ends else options.stamps or readings.stamps or _guess_stamps(readings, options)
    at_end = stamps == "end"
    faults: dict[int, str] = {}
    if readings.step:
        readings = _numbers_to_clock(readings, at_end, options.time_zone, faults)
    local = readings.day * DAY + readings.time.astype(np.intp)
    keep = np.ones(len(local), dtype=bool)
    if absolute:
        offset = readings.utc_offset.astype(np.intp)
        instant = local - offset
    else:
        clock = LocalClock(local, ~np.isnan(readings.value), at_end, options.time_zone)
        offset, skipped = clock.offsets(readings.repeat, _sequence(readings, local))
        instant, offset = local - offset, offset - HOUR * clock.ends_at_a_jump()
        keep = ~skipped if not skipped.all() else keep
        unordered = "repeats an hour, but its rows are in no order that tells which came first. Sort them."
        faults |= dict.fromkeys(clock.unordered_days, unordered)
    rows = np.flatnonzero(keep)[np.argsort(instant[keep], kind="stable")]
    readings, instant, offset = readings.take(rows), instant[rows], offset[rows]
    if has_ends or readings.step:
        seconds = _stated_seconds(readings) if has_ends else np.full(len(rows), readings.step)
    else:
        seconds = _implied_seconds(instant, offset, at_end)
    start = instant - seconds * at_end
    if absolute and options.time_zone:
        offset = zone_offsets(start, options.time_zone)
    in_utc = absolute and not offset.any()
    clock_name = options.time_zone or ("UTC" if in_utc else "the file's own clock")
    intervals = Intervals(start, seconds, offset, readings.value, readings.row)
    return Timeline(intervals, stamps, clock_name, readings.swapped_day, faults)


def _tidy(readings: Readings) -> Readings:
    """Mend the ways in which files miss the exact end of an interval."""
    time = readings.time
    to_minute = np.round(time / 60) * 60
    time = np.where(np.abs(time - to_minute) <= 5, to_minute, time)
    if np.mean(time % 300 == 240) > 0.9:
        readings = replace(readings, stamps=readings.stamps or "end")
        time = time + 60
    elif not (time == DAY - 120).any() and np.mean(time % 300 == 0) > 0.9:
        time = np.where(time == DAY - 60, DAY, time)
    # 00:00 after 23:00 of the same date, with nothing of that date after it, closes the day.
    day = readings.day
    same_day = np.diff(day, prepend=NO_DAY) == 0
    closes = (time == 0) & same_day & (np.roll(time, 1) >= DAY - HOUR) & ~np.roll(same_day, -1)
    descending = np.mean(np.diff(time, prepend=0) < 0) > 0.5
    return replace(readings, time=time if descending else np.where(closes, DAY, time))


def _settle_lone_date(readings: Readings, zone: str | None) -> Readings:
    """A lone 11/02/2025 with 25 hours is the day on which the clocks go back."""
    if readings.swapped_day == NO_DAY:
        return readings
    read, rows = int(readings.day[0]), len(readings.day)
    for day in (read, readings.swapped_day):
        change = possible_changes(np.array([day]), zone).get(day)
        if change and rows % (23 if change.forward else 25) == 0:
            order: DateOrder = "mdy" if day == read else "dmy"
            return replace(readings, day=np.full(rows, day), swapped_day=NO_DAY, date_order=order)
    return readings


def _guess_stamps(readings: Readings, options: SeriesOptions) -> Stamps:
    """Files hold whole days, so the first and last stamps tell which end of an interval they mark."""
    if readings.step:
        return "start" if (readings.time == 0).any() else "end"
    if (readings.time >= DAY).any():
        return "end"
    stamps = readings.day * DAY + readings.time.astype(np.intp)
    if options.time_zone and not np.isnan(readings.utc_offset).any():
        instants = stamps - readings.utc_offset.astype(np.intp)
        told = _stamps_by_ends(instants + zone_offsets(instants, options.time_zone)) or _stamps_by_ends(
            stamps
        )
    else:
        told = _stamps_by_ends(stamps)
    if told is None:
        first, last = (f"{t % DAY // HOUR:02}:{t % HOUR // 60:02}" for t in (stamps.min(), stamps.max()))
        cause = (
            f"The time stamps run from {first} on the first day to {last} on the last, "
            "and the header does not say whether a stamp starts or ends its interval."
        )
        raise OptionNeededError(cause, "stamps", ["start", "end"])
    return told


def _stamps_by_ends(stamps: Ints) -> Stamps | None:
    distinct = np.unique(stamps)
    _check_steps(np.diff(distinct))
    first, last = distinct[0] % DAY, distinct[-1] % DAY
    starts = int(first == 0) + int(DAY - last == distinct[-1] - distinct[-2])
    ends = int(last == 0) + int(first == distinct[1] - distinct[0])
    return None if bool(starts) == bool(ends) else "start" if starts else "end"


def _check_steps(steps: Ints) -> None:
    if not len(steps):
        raise InputError("The file has only one time stamp. loadbid needs a value for every hour of a day.")
    if np.median(steps) > HOUR:
        minutes = f"{np.median(steps) / 60:g}"
        raise InputError(f"The file has steps of {minutes} minutes, but loadbid needs 60 minutes or less.")


def _numbers_to_clock(readings: Readings, at_end: bool, zone: str | None, faults: dict[int, str]) -> Readings:
    """Hours numbered straight through a clock change, 1 to 23 or 1 to 25, as times on the clock."""
    begin = readings.time - readings.step * at_end
    repeat, has_value = readings.repeat.copy(), ~np.isnan(readings.value)
    by_day = np.argsort(readings.day, kind="stable")
    sorted_days = readings.day[by_day]
    for day, change in possible_changes(readings.day, zone).items():
        rows = by_day[np.searchsorted(sorted_days, day) : np.searchsorted(sorted_days, day, "right")]
        at, elapsed = change.at - day * DAY, begin[rows]
        length = elapsed[has_value[rows]].max(initial=0) + readings.step
        if change.forward and length == DAY - HOUR and (elapsed[has_value[rows]] == at).any():
            begin[rows[elapsed >= at]] += HOUR
        elif not change.forward and length == DAY + HOUR:
            second = _last_hour_is_repeat(elapsed, readings.utc_instant[rows], at)
            again = elapsed >= DAY if second else (elapsed >= at) & (elapsed < at + HOUR)
            begin[rows] -= np.where(again, DAY + HOUR - at, 0) if second else np.where(elapsed >= at, HOUR, 0)
            repeat[rows] = again
    extra = begin >= DAY
    for day in np.unique(readings.day[extra & has_value]).tolist():
        faults[day] = "has more than 24 hours, but the clocks do not go back on that day."
    time = np.where(extra, DAY - readings.step, begin) + readings.step * at_end
    mended = replace(readings, time=time, repeat=repeat)
    return mended.take(~extra) if not extra.all() else mended


def _last_hour_is_repeat(elapsed: Floats, utc_instant: Floats, change_at: int) -> bool:
    """Some operators number the repeated hour 25, and leave the others as on any day."""
    last = elapsed >= DAY
    if not np.isnan(utc_instant).any():
        return bool(utc_instant[last].max() < utc_instant.max())
    first, final = np.flatnonzero(last)[[0, -1]]
    neighbours = elapsed[[max(first - 1, 0), min(final + 1, len(elapsed) - 1)]]
    return bool((np.abs(neighbours - change_at) <= HOUR).all())


def _sequence(readings: Readings, local: Ints) -> Ints | None:
    if not np.isnan(readings.utc_instant).any():
        return readings.utc_instant.astype(np.intp)
    steps = np.diff(local)
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    if min(rising, falling) > 0.15 * len(steps):
        return None
    return np.arange(len(local)) * (1 if rising >= falling else -1)


def _stated_seconds(readings: Readings) -> Ints:
    """Only minutes count: around a clock change, files give an interval's end by either clock."""
    stated = (readings.end_time - readings.time) % DAY
    stated = np.nan_to_num(stated, nan=np.nanmedian(stated))
    seconds = np.ceil((stated - 5) / 60).astype(np.intp) * 60
    seconds += 60 * (
        np.mean(seconds % 300 == 240) > 0.9 or (seconds % 300 == 240) & (readings.end_time == DAY - 60)
    )
    _check_steps(np.where(seconds == 0, DAY, seconds))
    return (seconds - 1) % HOUR + 1


def _implied_seconds(instants: Ints, offsets: Ints, at_end: bool) -> Ints:
    """A value holds until the next stamp, unless rows are missing in between."""
    if at_end:
        return _implied_seconds(-instants[::-1], -offsets[::-1], at_end=False)[::-1]
    distinct, first, back = np.unique(instants, return_index=True, return_inverse=True)
    local = distinct + offsets[first]
    _check_steps(np.diff(distinct))
    steps = np.diff(distinct, append=distinct[-1] + DAY)
    usual, share = _usual_steps(np.minimum(steps, HOUR + 1), local // DAY)
    before, after = np.append(0, steps[:-1]), np.append(steps[1:], 0)
    in_a_run = (steps == before) & (steps == after)
    in_a_run |= (np.roll(in_a_run, 1) & (steps == before)) | (np.roll(in_a_run, -1) & (steps == after))
    skips_rows = (steps > usual) & (steps % usual == 0) & (share >= _REGULAR_SHARE) & ~in_a_run
    # The last row before a break lasts as long as its neighbours did, and at most to the end of its hour.
    to_hour = HOUR - local % HOUR
    steady = np.roll(in_a_run, 1) & np.roll(in_a_run, 4) & (np.roll(steps, 4) == before)
    last = np.where(steady, before, np.where(share >= _REGULAR_SHARE, usual, to_hour))
    last = np.minimum(last, np.where(last < HOUR, to_hour, HOUR))
    return np.where(steps > HOUR, last, np.where(skips_rows, usual, steps))[back]


def _usual_steps(steps: Ints, days: Ints) -> tuple[Ints, Floats]:
    """For each step: the commonest step of its day, and that step's share of the day's steps."""
    _, day, per_day = np.unique(days, return_inverse=True, return_counts=True)
    pairs, counts = np.unique(day * 2 * HOUR + steps, return_counts=True)
    pair_day, pair_step = np.divmod(pairs, 2 * HOUR)
    ranked = np.lexsort((-pair_step, counts, pair_day))
    commonest = ranked[np.flatnonzero(np.diff(pair_day[ranked], append=-1))]
    return np.minimum(pair_step[commonest], HOUR)[day], (counts[commonest] / per_day)[day]
