"""Stops inferred from SCADA, for a turbine that has no status log."""

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.availability.codes import STATE
from windledger.analytics.availability.evidence import Evidence
from windledger.analytics.availability.timeline import FULL, NO_INFORMATION
from windledger.analytics.spans import Spans

_MESSAGES = ("", "", "Inferred: no power in usable wind", "Inferred: calm", "Inferred: storm")
_WEATHER = STATE["out_of_environmental_specification"]
_STATES = np.array([NO_INFORMATION, FULL, STATE["forced_outage"], _WEATHER, _WEATHER])


def infer_events(scada: Evidence) -> tuple[pd.DataFrame, Spans]:
    """Stop events inferred from SCADA alone (forced outage, calm or storm), and the time that it covers.

    No power in usable wind is called a forced outage: SCADA cannot tell a fault from a service.
    """
    unknown = ~scada.standing | (scada.blind & scada.doubt)
    kind = np.select([scada.turning, unknown, scada.good, scada.stormy], [1, 0, 2, 4], 3)
    first = np.flatnonzero(np.diff(kind, prepend=-1))
    runs = scada.time_of(np.column_stack([first, np.append(first[1:], len(kind))]))
    kind = kind[first]
    events = pd.DataFrame(
        {
            "time": runs[:, 0],
            "end": runs[:, 1],
            "state": _STATES[kind],
            "message": pd.array(_MESSAGES, "str").take(kind),
            "open": False,
        }
    )[kind > 1]
    blank = pd.array([None] * len(events), "str")
    return events.assign(code=blank, severity=blank, component=blank), spans.union(runs[kind > 0])
