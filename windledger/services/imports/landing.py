"""Handing a file's series to the merge of their kind, and marking what became of each row."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from windledger.config.quantities import Kind
from windledger.config.settings import Settings
from windledger.config.sources import Source
from windledger.db import assets
from windledger.db.claims import Mask
from windledger.db.models import LOADS, LOG_TABLES, READINGS, SCADA, WHOLE_FARM
from windledger.db.transaction import Transaction
from windledger.ingest.ledger import Fate
from windledger.ingest.reading import Reading, Series
from windledger.services.imports.log_merging import LogMerge
from windledger.services.imports.merging import Merge, SeriesMerge
from windledger.services.imports.versions import Version


def merge_of(tx: Transaction, version: Version, kind: Kind, settings: Settings) -> Merge:
    """The merge for a kind of source."""
    return LogMerge(tx, version, kind, settings) if kind in LOG_TABLES else SeriesMerge(tx, version)


def hand_over(
    tx: Transaction,
    reading: Reading,
    merge: Merge,
    source: Source,
    turbine_ids: Mapping[str, int],
    file_lines: pd.Series | None,
    progress: Callable[[float], None],
) -> None:
    """For a retry, `file_lines` leads from the lines of the kept rows to those of their file."""

    def mark(series: Series, stored: Mask, changed: Mask, overruled: Mask) -> None:
        reading.ledger.mark(series.lines[stored[series.record_of]], Fate.STORED)
        reading.ledger.mark(series.lines[changed[series.record_of]], Fate.CHANGED)
        reading.ledger.mark(
            series.lines[overruled[series.record_of]],
            Fate.CONFLICTING,
            "another file has other values for this time, newer or more complete. Those are kept."
            + " Samples that it lacks still count in the measured load." * source.is_raw,
        )

    for done, series in enumerate(reading.series(), 1):
        turbine_id, records = turbine_ids.get(series.turbine or ""), series.records
        table, id_ = LOG_TABLES.get(source.kind, SCADA), turbine_id or WHOLE_FARM
        if series.channel:
            table, id_ = READINGS, assets.channel_id(tx, source.name, turbine_id, series.channel)
        elif series.traded:
            table, id_ = (
                READINGS,
                assets.traded_channel_id(tx, source.name, source.kind, turbine_id, series.traded),
            )
        elif series.load:
            table, id_ = LOADS, assets.load_channel_id(tx, id_, series.load)
        elif table.is_log:
            lines = np.full(len(records), series.lines.max())
            np.minimum.at(lines, series.record_of, series.lines)
            if file_lines is not None:
                lines = file_lines.reindex(lines, method="ffill").to_numpy()
            records = records.assign(line=lines)
        merge.add(table, id_, records, partial(mark, series))
        progress(done / reading.series_count)
