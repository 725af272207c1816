"""Plain words for the names that the store, the settings and the services use."""

import re

from windledger.config.quantities import SCADA_SIGNALS
from windledger.config.vocabulary import REPAIR_CLASSES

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
    "grid_curtailment": "Curtailment by the grid",
    "market_curtailment": "Curtailment for the market",
    "noise_and_wildlife": "Noise, bat and shadow modes",
    "other_curtailment": "Other curtailment",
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


def kind_words(kind: str) -> str:
    """A kind of repair such as `main_bearing/major`, within a sentence: "main bearing (major)"."""
    component, slash, repair_class = kind.rpartition("/")
    if slash and repair_class in (*REPAIR_CLASSES, "unclassed"):
        return f"{in_sentence(component)} ({in_sentence(repair_class)})"
    return in_sentence(kind)
