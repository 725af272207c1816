"""The default component breakdown, the generic failure rates, and finding a component by name."""

import re
from collections.abc import Mapping

from windledger.config.components import Component
from windledger.config.names import fold, tidy
from windledger.config.vocabulary import COUNTED_CLASSES

# Visits that used material, per offshore turbine-year: minor, major, replacement, unclassed.
# Carroll, McDonald and McMillan 2016, Wind Energy 19, by way of a second-hand transcription.
_GENERIC = {
    "pitch_hydraulics": (0.824, 0.179, 0.001, 0.072),
    "other": (0.812, 0.042, 0.001, 0.150),
    "generator": (0.485, 0.321, 0.095, 0.098),
    "gearbox": (0.395, 0.038, 0.154, 0.046),
    "blades": (0.456, 0.010, 0.001, 0.053),
    "grease_oil_coolant": (0.407, 0.006, 0, 0.058),
    "electrical": (0.358, 0.016, 0.002, 0.059),
    "switchgear": (0.326, 0.054, 0.002, 0.048),
    "controls": (0.355, 0.054, 0.001, 0.018),
    "safety": (0.373, 0.004, 0, 0.015),
    "sensors": (0.247, 0.070, 0, 0.029),
    "pumps_motors": (0.278, 0.043, 0, 0.025),
    "hub": (0.182, 0.038, 0.001, 0.014),
    "heaters_coolers": (0.190, 0.007, 0, 0.016),
    "yaw": (0.162, 0.006, 0.001, 0.020),
    "tower_foundation": (0.092, 0.089, 0, 0.004),
    "converter": (0.076, 0.081, 0.005, 0.018),
    "service_items": (0.108, 0.001, 0, 0.016),
    "transformer": (0.052, 0.003, 0.001, 0.009),
}
GENERIC_RATES = {
    name: dict(zip(COUNTED_CLASSES, rates, strict=False)) for name, rates in _GENERIC.items()
}

# System, and the RDS-PP style codes that lead to each component.
_DEFAULT = {
    "blades": ("Rotor", ["MDA"]),
    "hub": ("Rotor", ["MDA20"]),
    "pitch_hydraulics": ("Rotor", ["MDX"]),
    "main_bearing": ("Drive train", ["MDK10"]),
    "gearbox": ("Drive train", ["MDK20"]),
    "shafts_brake": ("Drive train", ["MDK"]),
    "generator": ("Power", ["MKA"]),
    "converter": ("Power", ["MSE"]),
    "switchgear": ("Power", ["MSC"]),
    "transformer": ("Power", ["MST"]),
    "electrical": ("Power", []),
    "yaw": ("Nacelle", ["MDL"]),
    "heaters_coolers": ("Nacelle", ["MUR"]),
    "pumps_motors": ("Nacelle", []),
    "grease_oil_coolant": ("Nacelle", []),
    "controls": ("Control", ["MDY"]),
    "sensors": ("Control", ["CKJ"]),
    "safety": ("Control", []),
    "tower_foundation": ("Structure", ["UMD"]),
    "service_items": ("Structure", []),
    "other": ("Structure", ["MUD"]),
}


class Breakdown:
    """The farm's components: the user's own, laid over the default ones where those are chosen."""

    def __init__(self, own: Mapping[str, Component], with_default: bool) -> None:
        defaults = {fold(name): name for name in _DEFAULT} if with_default else {}
        self.components: dict[str, Component] = {}
        for name, component in own.items():
            if default := defaults.pop(fold(name), None):
                system, codes = _DEFAULT[default]
                inherited = {"system": component.system or system, "code": component.code or codes}
                component = component.model_copy(update=inherited)
            if not component.remove:
                self.components[name] = component
        for name in defaults.values():
            self.components[name] = Component(system=_DEFAULT[name][0], code=_DEFAULT[name][1])
        in_order = list(self.components.items())[::-1]  # the user's own words win
        self._words = {fold(w): name for name, c in in_order for w in (name, *c.aliases)}
        self._codes = {fold(code): name for name, c in in_order for code in c.code}

    def find(self, text: str) -> str | None:
        """The component that a name, an alias or a code means; the longest matching code wins."""
        word = fold(text).lstrip("=")
        if word in self._words or word in self._codes:
            return self._words.get(word) or self._codes[word]
        if re.match(r"=?[A-Za-z]{3}\s*\d", tidy(text)):
            prefixes = (word[:length] for length in range(len(word), 2, -1))
            return next((self._codes[p] for p in prefixes if p in self._codes), None)
        return None

    def generic_row(self, name: str) -> str | None:
        """The row of the generic table that a component is set to, or is named like."""
        component = self.components.get(name, Component())
        words = [component.generic] if component.generic else [name, *component.aliases]
        rows = {fold(row): row for row in GENERIC_RATES}
        return next((rows[fold(word)] for word in words if fold(word) in rows), None)


DEFAULT_BREAKDOWN = Breakdown({}, with_default=True)
