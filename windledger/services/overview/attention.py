"""What calls for a look today."""

from contextlib import suppress

from windledger.db.models import File
from windledger.errors import DataLacking, SettingsError
from windledger.ingest.inbox import look_at
from windledger.services.condition.health import health
from windledger.services.farm.farm import Farm
from windledger.services.imports.status import farm_status
from windledger.services.reliability.failures import failure_rates


def needing_attention(farm: Farm) -> dict[str, str]:
    """Failed imports, stale sources, rising rates and the watch list: a sentence for each, by key."""

    with farm.store.read() as tx:
        failed = [row for row in tx.rows(File, state="failed") if look_at(farm.folder, row.path)]
    found = {
        f"failed import: {row.path}/{row.member}".rstrip("/"): f"An import failed. {row.error}"
        for row in failed
    }
    for source in (source for source in farm_status(farm).sources if source.stale):
        age = (
            "no data yet"
            if source.age_hours is None
            else f"nothing new for {source.age_hours / 24:,.1f} days"
        )
        found[f"stale source: {source.name}"] = f'Source "{source.name}" is stale: {age}.'
    # Wrong settings fail the refresh, which says so; they must not silence the other alerts.
    with suppress(DataLacking, SettingsError):
        for alarm in failure_rates(farm).alarms.query("active").itertuples():
            text = (
                f"Rising rate: {alarm.component} fails more often than the {alarm.assumed:.3g} "
                "a turbine-year "
                "that was assumed."
            )
            found[f"rising rate: {alarm.component}"] = text
    with suppress(DataLacking, SettingsError):
        for entry in health(farm).watch_list.query("status != 'dismissed'").itertuples():
            found[f"watch list: {entry.id}"] = f"{entry.id} is on the watch list. {entry.evidence}"
    return found
