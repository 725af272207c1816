"""Plain words for the names that the store, the settings and the services use."""

import re
from collections.abc import Collection
from functools import lru_cache

from windledger.config.quantities import SCADA_SIGNALS
from windledger.config.vocabulary import CATEGORIES, MAINTENANCE_TYPES, REPAIR_CLASSES

P10_P90 = (
    "One outcome in ten falls below P10, half fall below P50, and one in ten lies above P90. "
    "So P10-P90 holds eight outcomes of ten."
)
TECHNICAL = (
    "Technical availability is the share of the time without a fault or its repair. Time in "
    "services, and time without data, is left out."
)

_OWN = {
    "(standing)": "Standing costs",
    "(not stated)": "Unnamed parts",
    "(not yet seen)": "Parts that have not failed yet",
    "(all)": "All",
    "(no code)": "No code",
    "pitch_hydraulics": "Pitch and hydraulics",
    "grease_oil_coolant": "Grease, oil and coolant",
    "pumps_motors": "Pumps and motors",
    "heaters_coolers": "Heaters and coolers",
    "tower_foundation": "Tower and foundation",
    "shafts_brake": "Shafts and brake",
    "calendar_based": "Scheduled service",
    "condition_based": "Condition-based",
    "unclassed": "No class",
    "out_of_environmental_specification": "Wind or weather out of limits",
    "out_of_electrical_specification": "Grid out of limits",
    "planned_corrective_action": "Planned repair",
    "information_unavailable": "No information",
    "om": "O&M",
    "scada": "SCADA",
    "wind_speed_std_ms": "Spread of the wind speed",
}
_OWN |= {
    name: name.rpartition("_")[0].replace("_temp", " temperature").replace("_", " ").capitalize()
    + " speed" * name.endswith("_rpm")
    for name in SCADA_SIGNALS
    if name not in _OWN
}
SOURCES = {
    "scada": "SCADA data",
    "status": "a status log",
    "met": "data of a mast, a lidar or a buoy",
    "maintenance": "work orders",
    "costs": "a cost ledger",
    "loads": "load measurements",
    "inspections": "inspection readings",
}
_ON_THE_PAGE = "on the monitor's Settings page"
_PHRASES = {
    "under [[sources.codes]]": f"under Status codes {_ON_THE_PAGE}",
    "under [economics]": f"under Economics {_ON_THE_PAGE}",
    "[economics] annual_energy_mwh": f"the planned energy a year {_ON_THE_PAGE}",
    "budget_per_year under [forecast]": f"a yearly budget {_ON_THE_PAGE}",
    "price_per_mwh": "the price of a MWh",
    "discount_rate": "the discount rate",
    "lifetime_years": "the lifetime",
    "annual_energy_mwh": "the planned energy",
    "om_per_year": "the planned O&M cost",
    ", and import it": "",
    " and import it": "",
    "limits: wave_limit_m or wind_limit_ms under [vessels.NAME]": (
        "a vessel with a limit on waves or wind. It is described in the settings file"
    ),
}
_A_SOURCE = re.compile(
    r'(?:([Aa]) source|the source|one) with (kind = "\w+"(?:(?:,| or) (?:kind = )?"\w+")*)'
)
_A_KEY = re.compile(r"\[+[a-z][\w.]*\]|`| = ")
_CURE = re.compile(
    r"(?i)(?:^(?:(?:if|to|where|for|otherwise)\b[^;]*?, )?|; (?:or,? )?)(?:(?:add|check|give|import|list|map"
    r"|mend|name|put|raise|remove|run|see|set|state|take|use|write) |`windledger )"
)
_FIXED = (
    *CATEGORIES,
    *MAINTENANCE_TYPES,
    *REPAIR_CLASSES,
    *SCADA_SIGNALS,
    *_OWN,
    "main_bearing",
    "tower_foundation",
    "service_items",
)


def words(name: str) -> str:
    """A name as words. One that its author wrote in mixed case keeps its letters."""
    if name in _OWN:
        return _OWN[name]
    text = name.replace("_", " ")
    text = text[1:-1] if re.fullmatch(r"\([^()]+\)", text) else text
    is_code = " " not in text and (len(text) < 4 or any(map(str.isdigit, text)))
    text = text.lower() if text.isupper() and not is_code else text
    return text[:1].upper() + text[1:]


def in_sentence(name: str) -> str:
    """A name as words within a sentence."""
    text = words(name)
    is_ours = name in _OWN or name.islower() or name.isupper()
    return text[:1].lower() + text[1:] if is_ours and text[1:2].islower() else text


def key_words(key: str) -> str:
    """A scenario's dotted key as words: "Gearbox, major, rate"."""
    parts = re.split(r"[./]", key.removeprefix("failures.").removeprefix("forecast."))
    return ", ".join([words(parts[0]), *map(in_sentence, parts[1:])])


def plain(text: str, components: Collection[str] = (), turbines: Collection[str] = ()) -> str:
    """A service's sentence for the pages. Commands, paths and quoted names stay as they are."""
    text = _A_SOURCE.sub(_sources, text)
    for phrase, own in _PHRASES.items():
        text = text.replace(phrase, own)

    def replaced(found: re.Match[str]) -> str:
        if not found["name"]:
            return found[0]
        name = in_sentence(found["name"])
        if found["on"]:
            return f"{found['on']}'s {name}"
        name += f" ({in_sentence(found['class'])})" if found["class"] else ""
        begins = found.start() == 0 or text[: found.start()].endswith(". ")
        return name[:1].upper() + name[1:] if begins else name

    return _names(tuple(components), tuple(turbines)).sub(replaced, text)


def without_keys(text: str) -> str:
    """The same for readers who edit no settings file. Advice on a setting or a command goes; a fact stays."""
    text = re.sub(r",? under \[+[\w.]+\]+(?=[.,:])", " in the settings", text)
    kept = []
    for sentence in re.split(r"(?<=\.) (?=[A-Z`\[])", text):
        if (cure := _CURE.search(sentence)) and _A_KEY.search(sentence, cure.start()):
            sentence = sentence[: cure.start()] + "." * bool(cure.start())
        kept.append(sentence.replace("`covers`", "the log's period").replace("`", ""))
    return " ".join(filter(None, kept))


def _sources(found: re.Match[str]) -> str:
    text = " or ".join(SOURCES.get(kind, kind) for kind in re.findall(r'"(\w+)"', found[2]))
    return text[0].upper() + text[1:] if found[1] == "A" else text


@lru_cache(maxsize=64)
def _names(components: tuple[str, ...], turbines: tuple[str, ...]) -> re.Pattern[str]:
    def one_of(names: Collection[str]) -> str:
        return "|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "(?!)"

    fixed = [name for name in _FIXED if "_" in name or "(" in name]
    return re.compile(
        rf'`[^`]*`|"[^"]*"|(?<![\w/.\[-])(?:(?P<on>{one_of(turbines)})/)?'
        rf"(?P<name>{one_of([*components, *fixed])})"
        rf"(?:/(?P<class>{one_of([*REPAIR_CLASSES, 'unclassed'])}))?(?![\w/\]-]|\.\w| =)"
    )
