"""A visitor of the monitor. Every change that a page can make goes through here."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from windledger.api import uploads
from windledger.api.project import Project
from windledger.api.sign_in import identify
from windledger.config.turbines import Turbine
from windledger.errors import NotAllowed, SettingsError
from windledger.services.imports.results import ImportReport
from windledger.services.project.questions import Question

# Set by `windledger monitor` for the pages that it serves.
SIGN_IN_VARIABLE = "WINDLEDGER_SIGN_IN"
_EDITS = (
    *("add_report", "correct_report", "correct_stop", "correct_cost", "revoke"),
    *("choose_period", "forget_period", "confirm", "dismiss", "approve_budget"),
)


@dataclass(frozen=True)
class Visitor:
    """With `signed_in`, the farm's lists decide. Otherwise whoever reaches the monitor may edit."""

    project: Project
    email: str | None = None
    signed_in: bool = False
    expires: float = math.inf
    doubt: str = ""

    @staticmethod
    def of(project: Project, claims: Mapping[str, Any], provider: str) -> "Visitor":
        """One who has signed in, with the claims of the provider whose metadata is at that address."""
        found = identify(claims, provider, project.settings.monitor)
        return Visitor(project, found.email, True, found.expires, found.doubt)

    @property
    def has_expired(self) -> bool:
        """Whether the sign-in has run out."""
        return time.time() >= self.expires

    @property
    def refusal(self) -> str:
        """Why this visitor may not see the farm, and what would change that."""
        if self.has_expired:
            return "Your sign-in has run out. Sign in again. [monitor] sign_in_lasts sets how long one lasts."
        return (
            self.doubt
            or f"{self.email} is not among the viewers. Ask to be added to [monitor] viewers."
        )

    @property
    def may_edit(self) -> bool:
        """Whether the settings, as they are now, let this visitor change the record."""
        return not self.signed_in or self._listed(self.project.settings.monitor.editors)

    @property
    def may_view(self) -> bool:
        """Whether they let this visitor see the farm."""
        return self.may_edit or self._listed(self.project.settings.monitor.viewers)

    def edit(self, action: str, *arguments: Any, by: str | None = None, **options: Any) -> Any:
        """Call one of the project's correcting methods. A signed-in visitor cannot sign as another."""
        self.require_editor()
        if action not in _EDITS:
            raise NotAllowed(f"{action} cannot be done from the monitor.")
        return getattr(self.project, action)(*arguments, by=self._author(by), **options)

    def acknowledge(self, shown: Project, key: str, why: str, by: str | None) -> None:
        """Acknowledge an item as the visitor was `shown` it, which newer data may have made worse."""
        self.require_editor()
        shown.acknowledge(key, why=why, by=self._author(by))

    def answer(self, asked: Question, answer: str, by: str | None) -> str:
        """Answer a question as the visitor was shown it."""
        self.require_editor()
        if asked not in self.project.status().questions:
            raise SettingsError("That question has changed or has been answered. Look again.")
        return self.project.answer(asked.id, answer, self._author(by))

    def turn_import(self, import_id: int, back: bool) -> str:
        """Undo an import, or bring it `back`. Gives its file's name."""
        self.require_editor()
        return (self.project.redo if back else self.project.undo)(import_id)

    def mend_source(self, name: str, keys: Mapping[str, Any]) -> ImportReport:
        """Change how a source's files are read, and read them again."""
        from windledger.api.setting_up import mend_source

        self.require_editor()
        return mend_source(self.project, name, keys)

    def remove_source(self, name: str) -> int:
        """Undo all of a source's imports, and take it out of the settings. Gives their number."""
        from windledger.services.imports.undo import remove_source

        self.require_editor()
        return remove_source(self.project.farm, name)

    def _author(self, by: str | None) -> str | None:
        if not (self.signed_in or (by and by.strip())):
            raise NotAllowed("Give your name, so that your colleagues know whom to ask.")
        return self.email if self.signed_in else by

    def store_forecast(self) -> None:
        """Make a forecast and keep it."""
        self.require_editor()
        self.project.forecast()

    def upload(
        self, source: str, name: str, content: bytes, preview: bool, whole: bool = False
    ) -> ImportReport:
        """Put a file into a source's inbox and import it, or only show what that would do."""
        self.require_editor()
        return uploads.upload(self.project, source, name, content, preview, whole)

    def set_figures(self, changes: Mapping[tuple[str, ...], Any]) -> None:
        """Set prices, the budget or the plan's economics."""
        from windledger.api.setting_up import set_figures

        self.require_editor()
        set_figures(self.project.folder, changes)

    def describe_farm(self, changes: Mapping[str, str]) -> None:
        """Set the farm's name, currency or zone."""
        from windledger.api.setting_up import describe_farm

        self.require_editor()
        describe_farm(self.project, changes)

    def save_turbines(self, turbines: Sequence[Turbine]) -> None:
        """Replace the turbine table."""
        from windledger.api.setting_up import set_turbines

        self.require_editor()
        set_turbines(self.project, turbines)

    def change_categories(self, categories: Mapping[tuple[str, int], str | None]) -> None:
        """Change or remove rules for status codes."""
        from windledger.api.setting_up import change_categories

        self.require_editor()
        change_categories(self.project.folder, categories)

    def save_contract(self, name: str, terms: Mapping[str, Any] | None, signed: bool) -> None:
        """Add, replace or remove a contract or an offer."""
        from windledger.api.setting_up import save_contract

        self.require_editor()
        save_contract(self.project.folder, name, terms, signed)

    def save_statement(self, contract: str, name: str, content: bytes) -> None:
        """Keep a contractor's list of stops as that of a contract, if it can be read."""
        from windledger.api.setting_up import save_statement

        self.require_editor()
        save_statement(self.project, contract, name, content)

    def give_categories(self, events: list[dict[str, Any]]) -> None:
        """Add a rule for each of these unmapped events."""
        from windledger.api.setting_up import give_categories

        self.require_editor()
        give_categories(self.project.folder, events)

    def assign_accounts(self, categories: Mapping[str, str | None]) -> None:
        """Say what these accounts of the ledger count as. None takes that back."""
        from windledger.services.project.ledger_accounts import assign_accounts

        self.require_editor()
        assign_accounts(self.project.farm, categories)

    def _listed(self, entries: list[str]) -> bool:
        email = (self.email or "").lower()
        domain = f"*@{email.rpartition('@')[2]}"
        return (
            "@" in email
            and not self.has_expired
            and any(entry.lower() in (email, domain) for entry in entries)
        )

    def require_editor(self) -> None:
        """Refuse a visitor who may not edit."""
        if self.has_expired or self.doubt:
            raise NotAllowed(self.refusal)
        if not self.may_edit:
            raise NotAllowed(f"{self.email} may not change this farm. Add it to [monitor] editors.")
