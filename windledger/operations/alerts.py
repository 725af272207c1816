"""Alerts wait in the store until they have gone out, once by each channel while their cause lasts."""

import time
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from windledger.config.names import counted
from windledger.config.settings import Settings
from windledger.config.times import show
from windledger.db.models import Alert
from windledger.errors import SettingsError, WindledgerError
from windledger.operations.channels import AlertChannel, Webhook, attempt, channels
from windledger.services.overview.attention import needing_attention
from windledger.services.project.farm import Farm

_TEST = {"test": "This is a test. Alerts about this farm will come this way."}
_TEAMS = " Teams answers before it runs the workflow, so check that the card has appeared."


class AlertsFailed(WindledgerError):
    """Some could not go by these `channels`."""

    def __init__(self, troubles: dict[str, list[str]]) -> None:
        super().__init__(
            " ".join(
                f"Alerts could not go by {name}: {'; '.join(dict.fromkeys(causes))}. Check [alerts]."
                for name, causes in troubles.items()
            )
        )
        self.channels = set(troubles)


def pending(farm: Farm) -> set[str]:
    """Note the causes that have begun and those that have ended. Gives the channels with alerts to send."""
    if not (names := set(channels(farm.settings))):
        return set()
    causes = needing_attention(farm)
    with farm.store.read() as tx:
        rows = tx.rows(Alert)
    known = {(row.channel, row.key) for row in rows if row.open}
    new = [(name, key) for name in sorted(names) for key in causes if (name, key) not in known]
    ended = [row.id for row in rows if row.open and row.key not in causes]
    if new or ended:
        with farm.store.write() as tx:
            for id_ in ended:
                tx.change(Alert, id_, open=False)
            for name, key in new:
                values = {
                    "key": key,
                    "channel": name,
                    "text": causes[key],
                    "open": True,
                    "served": "",
                }
                tx.add(Alert, time=int(time.time()), **values)
    return names & (
        {row.channel for row in rows if row.served is not None} | {name for name, _ in new}
    )


def send_alerts(farm: Farm, only: Collection[str] | None = None) -> str:
    """Send what waits, as one message a channel. What fails to go is tried again later."""
    lines, troubles = [], {}
    for name in sorted(due if only is None else due & set(only)) if (due := pending(farm)) else ():
        with farm.store.read() as tx:
            rows = [row for row in tx.rows(Alert, channel=name) if row.served is not None]
        if causes := _deliver(farm, channels(farm.settings)[name], rows):
            troubles[name] = causes
        lines.append(f"{counted(len(rows), 'alert')} by {name}")
    if troubles:
        raise AlertsFailed(troubles)
    return ", ".join(lines) or "Nothing to send"


def send_test(settings: Settings) -> dict[str, tuple[bool, str]]:
    """By channel, whether a test alert went, and a sentence on it. Nothing is stored."""
    if not (found := channels(settings)):
        raise SettingsError("No channel is set. Give a webhook or an email table under [alerts].")
    results = {}
    for name, channel in found.items():
        if refused := attempt(channel, _TEST, channel.takers):
            results[name] = False, f"It failed: {'; '.join(dict.fromkeys(refused.values()))}."
        elif isinstance(channel, Webhook):
            results[name] = True, "It was accepted." + _TEAMS * (channel.service == "Teams")
        else:
            results[name] = True, f"The mail server took it for {', '.join(channel.takers)}."
    return results


def _deliver(farm: Farm, channel: AlertChannel, rows: list[Any]) -> list[str]:
    """Each taker gets the alerts that it has not had. Gives what went wrong."""
    served = {row.id: set(row.served.split()) for row in rows}
    alike: dict[tuple[Any, ...], list[str]] = defaultdict(list)
    for taker in channel.takers:
        if own := tuple(row for row in rows if taker not in served[row.id]):
            alike[own].append(taker)
    causes: list[str] = []
    for own, takers in alike.items():
        refused = attempt(channel, _texts(farm, own), takers)
        causes += refused.values()
        for row in own:
            served[row.id] |= set(takers) - refused.keys()
    with farm.store.write() as tx:
        for id_, had in served.items():
            if had >= set(channel.takers):
                tx.change(Alert, id_, served=None, time=int(time.time()))
            else:
                tx.change(Alert, id_, served=" ".join(sorted(had)))
    return causes


def _texts(farm: Farm, rows: tuple[Any, ...]) -> dict[str, str]:
    """An alert whose cause ended before it could go out still goes, and says so."""
    return {
        row.key: row.text
        if row.open
        else f"{row.text} That was on {show(row.time, farm.calendar.zone)}, and has ended since."
        for row in rows
    }
