"""The synthetic farm's today, which keeps its answers the same in any year."""

from datetime import UTC, datetime
from unittest.mock import patch

NOW = datetime(2024, 1, 1, 12, tzinfo=UTC)


def held_clock():
    """Within this, it is noon of the day after the synthetic record ends."""
    return patch("time.time", NOW.timestamp)
