"""What an account's number means in DATEV's two usual charts of accounts, SKR03 and SKR04."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping

# Each category holds from its number up to the next. None is a range that holds costs of any kind.
_CHARTS: dict[str, dict[int, str | None]] = {
    "03": {
        **{0: "ignore", 2000: None, 2100: "ignore", 2300: None, 2500: "ignore", 2742: "insurance"},
        **{2743: "ignore", 3000: "parts", 3100: None, 3200: "parts", 3970: "ignore", 4000: "parts"},
        **{4100: "labour", 4200: "lease", 4230: "other", 4320: "ignore", 4340: "other"},
        **{4360: "insurance", 4380: "other", 4780: None, 4800: "repairs", 4810: "lease"},
        **{4820: "ignore", 4900: "other", 4960: "lease", 4969: "other", 5000: None, 7000: "ignore"},
    },
    "04": {
        **{
            0: "ignore",
            4970: "insurance",
            4971: "ignore",
            5000: "parts",
            5900: None,
            6000: "labour",
        },
        **{6200: "ignore", 6300: "other", 6310: "lease", 6320: "other", 6400: "insurance"},
        **{6420: "other", 6450: "repairs", 6495: "other", 6780: None, 6800: "other", 6835: "lease"},
        **{6845: "other", 6860: None, 7000: "ignore", 7650: "other", 7700: "ignore"},
    },
}
# By an account's class and whether it is in debit, the chart that this speaks for.
_SIGNS = {(4, True): "03", (8, False): "03", (4, False): "04", (5, True): "04", (6, True): "04"}


def chart_of(balances: Mapping[str, float], digits: int) -> str:
    """The chart in which these accounts' balances make sense, by their numbers; "" if that is unclear."""
    own = [
        (int(n.zfill(digits)[0]), b > 0)
        for n, b in balances.items()
        if n.isdecimal() and len(n) <= digits
    ]
    votes = Counter(_SIGNS.get(sign) for sign in own)
    # Austria's chart has sales in class 4 too, but most of its costs in class 7.
    if votes["04"] > 2 * votes["03"] and own.count((6, True)) > own.count((7, True)):
        return "04"
    return "03" if votes["03"] > 2 * votes["04"] and (4, True) in own else ""


def category_by_number(number: str, chart: str, digits: int) -> str | None:
    """Our category for an account of `digits` places. One place more makes a supplier or a customer."""
    if chart not in _CHARTS or not number.isdecimal() or len(number) > digits + 1:
        return None
    if len(number) > digits:
        return "ignore"
    ranges = _CHARTS[chart]
    return list(ranges.values())[bisect_right(list(ranges), int(number.zfill(digits)[:4])) - 1]
