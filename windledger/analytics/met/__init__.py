"""Wind and sea: quality, statistics and long-term correction."""
