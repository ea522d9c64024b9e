"""The largest files that are read. Each limit is well above real use, and bounds time and memory."""

FILE_BYTES = 32 * 2**20
NESTING = 32
DOCUMENT_VALUES = 1_000_000
ALIASES = 10_000
TABLE_LINES = 500_000
LINE_LENGTH = 10_000
MAP_CELLS = 25_000_000
