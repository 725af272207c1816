"""Comparing names as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\ufeff"))
_ISO_4217 = """
    AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD
    CAD CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP
    GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD
    KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN
    NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP
    SLE SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV
    WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG
"""
CURRENCIES = _ISO_4217.split()


def tidy(text: str) -> str:
    """`text` with composed accents and without padding or invisible characters."""
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ").strip()


def fold(name: str) -> str:
    """A form in which names that differ only in case, spaces or underscores are equal."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", tidy(name))).casefold()


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading space; or nothing."""
    by_fold = {fold(candidate): candidate for candidate in known}
    nearest = difflib.get_close_matches(fold(name), by_fold, n=1, cutoff=0.6)
    return f' Did you mean "{by_fold[nearest[0]]}"?' if nearest else ""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined by commas, cut short after `most`."""
    items = [str(name) for name in names]
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(number: int, noun: str) -> str:
    """`1 row`, `2,000 rows`."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def check_currency(code: str) -> None:
    """Refuse what is no code of ISO 4217."""
    if code not in CURRENCIES:
        raise ValueError(
            f'"{code}" is no currency code.{suggestion(code, CURRENCIES)} Give one such as EUR, GBP or DKK.'
        )
