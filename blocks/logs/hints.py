"""The settings that settle what a file leaves open, named as the data block's parameters."""

from dataclasses import dataclass

AUTO = "auto"
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}
DATE_ORDERS = {"day_first": "dmy", "month_first": "mdy", "year_first": "ymd"}
SECONDS_IN = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
    "min": 60.0,
    "h": 3600.0,
    "day": 86400.0,
}


@dataclass(frozen=True)
class Format:
    """How a file is cut into columns."""

    separator: str = AUTO
    decimal: str = AUTO
    encoding: str | None = None
    header: int | None = None
    samples: str = AUTO


@dataclass(frozen=True)
class Selection:
    """What to take from those columns."""

    columns: tuple[str | int, ...] = ()
    time: str | int | None = None
    time_unit: str = AUTO
    date_order: str = AUTO
    gaps: tuple[str, ...] = ()
    sheet: str | None = None
