"""Pure functions on arrays and frames: no files, database, clock or user interface."""
