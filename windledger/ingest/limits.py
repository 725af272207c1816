"""Sizes beyond which a file is refused at once. Real exports stay far below them."""

MIB = 1 << 20

LINE_BYTES = 2 * MIB
COLUMNS = 20_000
HEADER_WITHIN_LINES = 5_000
ARCHIVE_MEMBERS = 100_000
WORKBOOK_BYTES = 1024 * MIB
WORKBOOK_CELLS = 50_000_000


def unpacked_bytes(packed: int) -> int:
    """The most that `packed` compressed bytes may unpack to; measured data packs 3 to 30 times."""
    return min(32 * 1024 * MIB, max(256 * MIB, 200 * packed))
