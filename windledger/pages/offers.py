"""Service contracts: those that are signed, the offers for the time after them, and which is cheapest."""

import pandas as pd

from windledger.config.contracts import Contract
from windledger.config.names import counted
from windledger.config.scenario import flattened
from windledger.config.settings import Settings
from windledger.config.words import words
from windledger.pages.forecast_tables import offers_table
from windledger.pages.model import Section, Table, Wording
from windledger.services.forecast.comparison import Comparison
from windledger.services.forecast.request import changed_settings

# An offer is named the cheapest only if it is so in at least this share of the futures.
_CLEARLY = 2 / 3


def offers_of(settings: Settings) -> dict[str, list[Contract]]:
    """The alternatives that add or change contracts, with those."""
    found = {}
    for name, changes in settings.alternatives.items():
        if own := {k: v for k, v in flattened(changes).items() if k.startswith("contracts.")}:
            contracts = changed_settings(settings, own, f'Alternative "{name}"').contracts.values()
            found[name] = [one for one in contracts if one not in settings.contracts.values()]
    return found


def terms_table(settings: Settings) -> Table:
    """The signed contracts and the offers, each at its first terms."""
    named = [(name, "Signed", own) for name, own in settings.contracts.items()]
    named += [(name, "Offered", one) for name, own in offers_of(settings).items() for one in own]
    rows = pd.DataFrame(
        vars(own)
        | {"name": name, "state": state, "excludes": ", ".join(map(words, own.excludes))}
        | {"start": f"{own.start:%Y-%m-%d}" if own.start else "", "until": f"{own.until:%Y-%m-%d}"}
        | {"steps": len(own.steps)}
        for name, state, own in named
    )
    columns = {"name": "Contract", "state": "It is", "start": "From", "until": "Until"}
    columns |= {"fee_per_year": "Fee a year|,.0f", "fee_per_mwh": "Fee a MWh|,.2f"}
    columns |= {
        "minimum_per_year": "Minimum|,.0f",
        "escalation": "Index|.1%",
        "excludes": "Excludes",
    }
    columns |= {
        "cap_per_event": "Cap an event|,.0f",
        "cap_per_year": "Cap a year|,.0f",
        "steps": "Steps|d",
    }
    return Table(f"Contracts and offers, in {settings.farm.currency}", rows, columns)


def verdict(view: Wording, found: Comparison) -> str:
    """Which choice is the cheapest by its present value, and how sure that is."""
    best = min(found.alternatives, key=lambda own: own.differences["present_value"].mean)
    apart, span = best.differences["present_value"].mean, counted(found.years, "year")
    if abs(apart) < 1e-4 * found.baseline["present_value"].mean:
        return f"Over {span}, {best.name} costs as much as paying for the work yourself, so weigh the P90."
    sure = best.chance_cheaper if apart < 0 else 1 - best.chance_cheaper
    text = (
        f"Over {span}, {best.name} is the cheapest. It saves {view.money(-apart)} in today's value beside "
        f"paying for the work yourself, and is cheaper in {sure:.0%} of the futures."
        if apart < 0
        else f"Over {span}, paying for the work yourself is the cheapest on average. The best offer, "
        f"{best.name}, costs {view.money(apart)} more in today's value, and is dearer in {sure:.0%} of the "
        "futures."
    )
    return text + " That is a close call, so weigh the P90." * (sure < _CLEARLY)


def compared(view: Wording, found: Comparison) -> Section:
    """The offers beside the baseline."""
    return Section(verdict(view, found), [offers_table(found)], list(found.notes))
