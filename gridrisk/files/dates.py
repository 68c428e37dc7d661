"""Dates and times as people and spreadsheets spell them."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: n for n, name in enumerate(_MONTH_NAMES.split(), start=1) for length in (3, 4, 9)}
_TIME = (
    r"(?:(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>am|pm)? ?(?P<zone>z|utc|[-+]\d\d(?::?\d\d)?)?)?"
)
_SPELLINGS = [
    re.compile(date + _TIME, re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<first>\d\d?)[-/.] ?(?P<other>\d\d?)[-/.] ?(?P<year>\d{4})",
        r"(?P<day>\d\d?)\.?[- ](?P<month>[a-z]+)\.?[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]+)\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]


class Moment(NamedTuple):
    """The two readings of a text, each None if impossible. They differ only for a date such as 01/02/2020."""

    day_first: datetime | None
    month_first: datetime | None
    has_zone: bool


def read_moment(text: str) -> Moment:
    """A time with a zone is converted to UTC."""
    match = next(filter(None, (spelling.fullmatch(text.lower()) for spelling in _SPELLINGS)), None)
    if match is None:
        return Moment(None, None, False)
    parts, has_zone = match.groupdict(), bool(match["zone"])
    if "first" in parts:
        first, other = parts["first"], parts["other"]
        return Moment(_moment(parts, first, other), _moment(parts, other, first), has_zone)
    moment = _moment(parts, parts["day"], parts["month"])
    return Moment(moment, moment, has_zone)


def _moment(parts: dict[str, str], day: str, month: str) -> datetime | None:
    hour, minute, second = (int(parts[key] or 0) for key in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0) or (parts["half"] and hour > 12):
        return None
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    try:
        midnight = datetime(int(parts["year"]), _MONTHS.get(month) or int(month), int(day))
        return midnight + timedelta(hours=hour, minutes=minute, seconds=second) - _offset(parts["zone"])
    except (ValueError, OverflowError):
        return None


def _offset(zone: str | None) -> timedelta:
    if zone is None or zone in ("z", "utc"):
        return timedelta()
    offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return -offset if zone[0] == "-" else offset
