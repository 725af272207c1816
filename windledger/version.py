"""The version of this program."""

from functools import cache

__version__ = "0.3.0"


@cache
def code_identity() -> str:
    """The version and a digest of the code, which tells apart two builds of one version."""
    import hashlib
    from pathlib import Path

    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} ({digest.hexdigest()[:8]})"
