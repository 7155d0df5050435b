"""Places on the globe in their common spellings, rewritten as "latitude longitude" in degrees."""

import re

DEGREES = r"([-+−]?\d{1,3}(?:[.,]\d+)?)\s*(?:°\s*(?:(\d\d?(?:\.\d+)?)['′]\s*(?:(\d\d?(?:\.\d+)?)(?:\"|″|''))?)?)?\s*"
PAIR = re.compile(rf"(point\s*)?[(\[]?\s*{DEGREES}([ns])?(?:\s*[,;/]\s*|\s+){DEGREES}([ew])?\s*[)\]]?", re.I)


def standard_place(value: str) -> str:
    """Empty if it is no place. Neither is 0, 0, which programs write when they have none."""
    if not (found := PAIR.fullmatch(value)):
        return ""
    latitude, longitude = _degrees(*found.groups()[1:5]), _degrees(*found.groups()[5:])
    if found[1]:  # Well-known text puts the longitude first.
        latitude, longitude = longitude, latitude
    on_earth = abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude)
    return f"{latitude:.6f} {longitude:.6f}" if on_earth else ""


def looks_like_places(values: list[str]) -> bool:
    """Two numbers alone might be anything, so they must be precise or marked."""
    precise = (re.search(r"\d[.,]\d\d.*\d[.,]\d\d|°", value) and standard_place(value) for value in values)
    return sum(map(bool, precise)) > 0.7 * len(values)


def _degrees(whole: str, minutes: str | None, seconds: str | None, side: str | None) -> float:
    size = (
        float(whole.lstrip("-+−").replace(",", ".")) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    )
    return -size if whole[0] in "-−" or (side or "").upper() in ("S", "W") else size
