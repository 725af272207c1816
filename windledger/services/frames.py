"""Turning the store's instants into the times that results show."""

import pandas as pd


def with_times(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The frame with these columns of instants as times in UTC."""
    times = {name: pd.to_datetime(frame[name], unit="s", utc=True) for name in columns}
    return frame.assign(**times)
