"""A plan for the quick method: the settings under a what-if, and what its contracts bear on."""

from collections.abc import Mapping
from typing import Any

from windledger.analytics.costs.accounts import Account
from windledger.analytics.costs.contracts import (
    changes_of_terms,
    covers,
    names,
    unknown_components,
)
from windledger.config.contracts import Contract
from windledger.config.names import listing, suggestion
from windledger.config.reference import reference_for
from windledger.config.settings import Settings
from windledger.config.words import in_sentence
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.costs.reconciliation import (
    hiring_dates,
)
from windledger.services.forecast.estimate.ledger import (
    ledger_holds_repairs,
)
from windledger.services.forecast.other_costs import OtherCosts
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import changed_settings
from windledger.services.forecast.results import RepairRisk


def dates_of(plan: Settings) -> list[int]:
    """The instants at which a contract, a crew or a vessel changes what the owner pays."""
    hired = hiring_dates(plan, plan.farm.zone).values()
    return changes_of_terms(plan.contracts.values(), plan.farm.zone) + [
        at for own in hired for at, _ in own
    ]


def _follows(record: ForecastRecord, key: str) -> bool:
    """Whether the quick method can follow a setting. Of crews and vessels it knows only the standing cost."""
    tables = ("forecast", "contracts", *("technicians", "vessels") * record.by_contractor)
    return key.split(".")[0].strip('"') in tables


def changed_plan(
    record: ForecastRecord, changes: Mapping[str, Any], settings: Settings
) -> Settings:
    """The settings under a what-if. One whose effect the quick method would miss is refused."""
    own = {key: value for key, value in changes.items() if not key.startswith("failures.")}
    for key in own:
        if not _follows(record, key):
            raise SettingsError(
                f"The quick method cannot follow {key}. It takes forecast.*, contracts.*, and the "
                "rate and the cost of failures.NAME. The rest needs the simulation: describe the "
                "farm's [technicians] and [vessels.NAME], and leave out --quick."
            )
        if key in ("forecast.years", "forecast.seed"):
            raise SettingsError(f"Give --{key.partition('.')[2]} in place of --set {key}.")
    return changed_settings(settings, own)


def contract_notes(
    record: ForecastRecord,
    risks: list[RepairRisk],
    others: OtherCosts | None,
    settings: Settings,
    plan: Settings,
) -> list[Note]:
    """What the contracts take over of the ledger. A contract of which that cannot be told is refused."""
    lines, notes = others.of_ledger if others else [], []
    known = {risk.component for risk in risks} | {
        w.component or w.name for w in plan.forecast.planned
    }
    known |= (
        {name for name, _ in reference_for("onshore", 1).repairs} if record.by_contractor else set()
    )
    by_ledger = not record.by_contractor and ledger_holds_repairs(record, settings)
    by_ledger &= not risks or any(risk.cost_source == "ledger" for risk in risks)
    for name, contract in plan.contracts.items():
        stated = [
            part
            for own in settings.contracts.values()
            for term in own.terms
            for part in term.components
        ]
        if unknown := unknown_components(
            contract, [*known, *stated, *settings.breakdown.components]
        ):
            raise SettingsError(
                f'Contract "{name}" names "{unknown[0]}", which is no component of the forecast.'
                + suggestion(unknown[0], known)
            )
        headings = [line.heading or "" for line in lines]
        for account in (own for own in contract.accounts or () if not names(headings, own)):
            raise SettingsError(
                f'Contract "{name}" names "{account}", which is no account that the ledger goes on with.'
                + suggestion(account, headings)
            )
        taken = [line for line in lines if any(covers(term, line) for term in contract.terms)]
        is_new = name not in settings.contracts or _scope(contract) != _scope(
            settings.contracts[name]
        )
        if is_new and by_ledger and contract.accounts is None and "corrective" in contract.types:
            mixed = any(line.type == "not_split" for line in lines) and not any(
                line.type == "corrective" for line in lines
            )
            if (
                mixed
                or not taken
                or _scope(contract)[2:] != _scope(Contract(until=contract.until))[2:]
            ):
                raise SettingsError(
                    f"contracts.{name} cannot be tried: the repairs are forecast by the ledger's totals, "
                    "which do not say what it would pay for. Name the ledger's `accounts` that it takes "
                    "over, or import work orders with their costs."
                )
        if taken:
            fact = (
                f"{name} is taken to pay for these accounts of the ledger: "
                f"{listing(line.heading for line in taken)}."
            )
            notes.append(
                Note("accounts-taken-over", fact, "If that is not so, list its `accounts`.")
            )
    if beside := listing(
        dict.fromkeys(in_sentence(risk.component) for risk in risks if is_beside(record, risk))
    ):
        fact = (
            "The owner has paid for repairs beside the contract, so every contract leaves such "
            f"repairs to the owner: {beside}."
        )
        notes.append(
            Note(
                "beside-the-contract",
                fact,
                "If the contract leaves out a component that an offer covers, list it under `excludes`.",
            )
        )
    return notes


def _scope(contract: Contract) -> tuple[object, ...]:
    """Its term, and then what it pays for in part."""
    parts = [(t.components, t.excludes, sorted(t.costs), t.cap_per_event) for t in contract.terms]
    return contract.start, contract.until, *dict.fromkeys(map(repr, parts))


def is_beside(record: ForecastRecord, risk: RepairRisk) -> bool:
    """Whether the owner has paid for such repairs although the contract claims them."""
    if not ((who := record.contractor) and who.repairs):
        return False
    paid = risk.component in who.owners or risk.cost_source == "share"
    return paid and covers(who.terms, Account(risk.name, risk.component, "corrective"))
