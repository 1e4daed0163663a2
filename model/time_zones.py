"""The name of a time zone, as an input."""

import difflib
import zoneinfo
from typing import Annotated

from pydantic import AfterValidator


def _known_zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = {zone.lower(): zone for zone in zoneinfo.available_timezones()}
        wanted = name[:60].lower().replace(" ", "_")
        close = [z for z in sorted(zones) if z.endswith(f"/{wanted}")] or difflib.get_close_matches(
            wanted, zones
        )
        hint = f"Did you mean {zones[close[0]]}?" if close else "Use a name such as America/Chicago."
        raise ValueError(f"is {name[:40]!r}, an unknown time zone. {hint}") from None
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]
