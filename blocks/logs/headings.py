"""Tells a column's name from its unit, and names from the ways in which people vary them."""

import re
import unicodedata

_SYMBOL = (
    r"(?:[pnuµμmcdhkMG]?(?:s|m|g|l|L|A|V|W|N|J|K|T|F|H|Hz|Pa|bar|Ω|[oO]hms?|Wh|Ah|Nm|rad|mol|S)"
    r"|[°º]\s?[CFK]?|℃|%|‰|1|C|h|d|(?i:deg\.?\s?[CF]?|degrees?|celsius|kelvin|percent|rpm|ppm|psi"
    r"|dBm?|ft|feet|in|kts?|knots|mph|kph|lbf?|hrs?|hours?|days?|years?|min|minutes?|m?secs?"
    r"|(?:milli|micro|nano)?(?:seconds?|volts?|amps?|amperes?|met(?:er|re)s?|watts?)|counts?"
    r"|sequence|samples?|units?|a\.u\.|utc|-+))(?:\^?-?\d|[²³])?"
)
_UNIT = re.compile(rf"{_SYMBOL}(?:\s?[/*·. ]\s?\(?{_SYMBOL}\)?){{0,4}}")
_DATE_PATTERN = re.compile(r"(?i)[ymdhs]{2,4}(?:[-./: T][ymdhs]{2,4}){1,6}")
_BRACKETED = re.compile(r"(.*?)(\s*)(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_LONGEST = 200


def tidy(text: str) -> str:
    """Without invisible characters, doubled spaces, or the quote that guards a formula."""
    if not (text := text[:_LONGEST]).isprintable():
        text = "".join(c for c in text if c.isprintable() or c.isspace())
    words = text.split()
    return re.sub(r"^'(?=[=+\-@])", "", unicodedata.normalize("NFC", " ".join(words)))


def simplified(name: str) -> str:
    """What two spellings of one name have in common."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", tidy(name)).casefold())


def is_unit(text: str) -> bool:
    text = tidy(text)
    whole = _BRACKETED.fullmatch(text)
    return bool((whole and not whole[1]) or _UNIT.fullmatch(text) or _DATE_PATTERN.fullmatch(text))


def bare_unit(text: str) -> str:
    whole = _BRACKETED.fullmatch(text := tidy(text))
    return (whole[3] or whole[4] or "").strip() if whole and not whole[1] else text


def split_unit(heading: str) -> tuple[str, str]:
    """'Level [m]' is a name and a unit, but 'x[2]' is just a name."""
    parts = _BRACKETED.fullmatch(heading := tidy(heading))
    if parts and parts[1]:
        unit = (parts[3] or parts[4] or "").strip()
        if not unit.isdigit() and (parts[2] or is_unit(unit)):
            return parts[1], unit
    return heading, ""
