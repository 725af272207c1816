"""A synthetic store that each release wrote."""

from pathlib import Path

HERE = Path(__file__).parent


def releases():
    """The folder of each recorded release, the oldest first."""
    found = [path for path in HERE.glob("[0-9]*") if path.is_dir()]
    return sorted(found, key=lambda path: [int(part) for part in path.name.split(".")])
