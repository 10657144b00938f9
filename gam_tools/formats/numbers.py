"""Numbers as R, pandas and spreadsheets spell them."""

import re
from decimal import Decimal

LARGEST = 10**18  # fits in int64, and lies past every limit
NUMBER = re.compile(r"[+-]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:([eE])[+-]?\d{1,3})?", re.ASCII)
_BY_MARKS = r"([,' \u00a0\u202f\u2019])\d{3}(?:\1\d{3})*(?:\.0+)?"
_BY_POINTS = r"(?:\.\d{3}){2,}"  # a single point may be a decimal one
_GROUPED = re.compile(rf"[1-9]\d{{0,2}}(?:{_BY_MARKS}|{_BY_POINTS})", re.ASCII)


def whole_number(text: str) -> int | None:
    """3, 3.0, 3,0, 1e+05 or 1,000,000."""
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text if text.count(".") > 1 else text.partition(".")[0])
    match = NUMBER.fullmatch(text.replace(",", "."))
    if not match or (value := Decimal(match[0])) < 0 or value != int(value):
        return None
    return None if match[2] and _is_rounded(match, str(int(value))) else min(int(value), LARGEST)


def _is_rounded(number: re.Match[str], digits: str) -> bool:
    """Excel's 1.23E+08 and awk's 1.23457e+08 have lost digits.

    R writes 1.25e+08 only where that is exact and shorter.
    """
    text, mantissa, exponent_mark = number[0], number[1], number[2]
    if len(mantissa.replace(".", "")) >= len(digits) or len(digits.rstrip("0")) <= 2:
        return False
    return exponent_mark == "E" or len(text) >= len(digits)
