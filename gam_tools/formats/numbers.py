"""Numbers as R, pandas and spreadsheets spell them."""

import re
from decimal import Decimal

LARGEST = 10**18
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,' \u00a0\u202f\u2019])\d{3}(?:\1\d{3})*(?:\.0+)?|(?:\.\d{3}){2,})", re.ASCII)
NUMBER = re.compile(r"[+-]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:([eE])[+-]?\d{1,3})?", re.ASCII)


def whole_number(text: str) -> int | None:
    """3, 3.0, 3,0, 1e+05 or 1,000,000."""
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text if text.count(".") > 1 else text.partition(".")[0])
    found = NUMBER.fullmatch(text.replace(",", "."))
    if not found or (value := Decimal(found[0])) < 0 or value != int(value):
        return None
    return None if found[2] and _is_rounded(found, str(int(value))) else min(int(value), LARGEST)


def _is_rounded(number: re.Match[str], digits: str) -> bool:
    """R writes 1.25e+08 only where that is exact and shorter. Excel's 1.23E+08 and awk's 1.23457e+08 lost digits."""
    if len(number[1].replace(".", "")) >= len(digits) or len(digits.rstrip("0")) <= 2:
        return False
    return number[2] == "E" or len(number[0]) >= len(digits)
