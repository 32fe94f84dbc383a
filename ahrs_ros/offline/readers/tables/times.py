"""Turn a table's time column into integer nanoseconds."""

import re
from datetime import datetime, timezone
from functools import lru_cache

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from ahrs_ros.library.recording import Ints
from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.readers.tables.headers import UNITS

Times = NDArray[np.longdouble]  # wide enough for an epoch time in nanoseconds
_DATE_AND_TIME = re.compile(
    r"(?P<date>.{0,40}?)[T ,_]{0,4}(?:(?P<hours>\d{1,2}):)?"
    r"(?P<minutes>\d{1,2}):(?P<seconds>\d\d?(?:[.,]\d+)?)(?::(?P<milliseconds>\d{1,3}))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?"
)
EPOCH = (3e8, 4e9)  # s, 1979 to 2096
STEP = (4e-4, 0.4)  # s; a span of 1000, so that one unit at most fits


class Dates:
    """Reads dates and times of day as seconds."""

    def __init__(self) -> None:
        self.doubtful: set[str] = set()  # dates that could be day or month first

    def seconds(self, text: str) -> np.longdouble:
        found = _DATE_AND_TIME.fullmatch(text.strip())
        if found is None:
            raise ValueError(text)
        hours = int(found["hours"] or 0)
        if found["half"]:
            hours = hours % 12 + 12 * (found["half"].lower() == "pm")
        zone = found["zone"] or "+00"
        minutes = 60 * (hours - int(zone)) + int(found["minutes"])
        minutes -= int(zone[0] + (found["zone_minutes"] or "0"))
        day, is_doubtful = _midnight(found["date"]) if found["date"] else (0, False)
        if is_doubtful:
            self.doubtful.add(found["date"])
        seconds = np.longdouble(found["seconds"].replace(",", "."))
        return seconds + np.longdouble(found["milliseconds"] or 0) / 1000 + (day + 60 * minutes)


@lru_cache(maxsize=16)
def _midnight(date: str) -> tuple[int, bool]:
    if unset := re.fullmatch(r"\d{4}[-/]0?0[-/](\d\d?)", date):  # a clock counting from power-up
        return 86400 * int(unset[1]), False
    year_first = bool(re.match(r"\d{4}", date))
    try:
        days = [
            parser.parse(date, default=datetime(1970, 1, 1), dayfirst=first and not year_first)
            for first in (True, False)
        ]
    except OverflowError:
        raise ValueError(date) from None
    return int(days[0].replace(tzinfo=timezone.utc).timestamp()), days[0] != days[1]


def infer_unit(name: str, times: Times) -> str:
    """Return the one unit that makes it a date, or gives a rate from 2.5 Hz to 2.5 kHz."""
    steps = np.diff(times)
    step = float(np.median(steps[steps > 0])) if np.any(steps > 0) else 0.0
    for unit, factor in UNITS["time"].items():
        if EPOCH[0] < np.median(times) * factor < EPOCH[1] and 1e-5 < step * factor <= 10:
            return unit
    fitting = [unit for unit, factor in UNITS["time"].items() if STEP[0] <= step * factor < STEP[1]]
    # A step of about 1 may be seconds, milliseconds or a counter. Xsens ticks are 0.1 ms or 1 µs.
    if not fitting or STEP[1] <= step <= 1 or ("fine" in name.lower() and fitting == ["ms"]):
        raise InputError(
            f"the unit of {name!r} is unclear, with steps of {step:g}: give --time-unit "
            "s, ms, us or ns, or --rate if it only counts samples"
        )
    return fitting[0]


def to_stamps(times: Times, factor: float) -> Ints:
    nanoseconds = np.rint(times * round(factor * 1e9))
    if np.median(np.abs(nanoseconds)) > EPOCH[1] * 1e9:
        raise InputError("its times are beyond the year 2096 in that unit: correct --time-unit")
    return np.asarray(np.clip(nanoseconds, -EPOCH[1] * 1e9, EPOCH[1] * 1e9), np.int64)


def unwrap(values: Times, periods: tuple[int, ...]) -> Times:
    """Undo the overflow of a counter, or the passing of midnight."""
    steps = np.diff(values, prepend=values[:1])
    for period in periods:
        if values.max() < period:
            return np.asarray(values + period * np.cumsum(steps < -0.9 * period))
    return values
