"""Turning the store's instants into the times that results show, and frames into CSV."""

import numpy as np
import pandas as pd


def with_times(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The frame with these columns of instants as times in UTC."""
    times = {name: pd.to_datetime(frame[name], unit="s", utc=True) for name in columns}
    return frame.assign(**times)


def as_csv(frame: pd.DataFrame, header: bool = True) -> str:
    """CSV with times as ISO 8601 in UTC."""
    texts = {}
    for name, times in frame.select_dtypes("datetimetz").items():
        stamps = np.datetime_as_string(times.to_numpy("datetime64[s]"), timezone="UTC")
        texts[name] = np.where(times.isna(), "", stamps)
    return str(frame.assign(**texts).to_csv(index=False, header=header, lineterminator="\n"))
