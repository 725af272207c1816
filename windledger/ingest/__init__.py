"""From a file to clean, typed records and an account of every row."""
