"""The cost of energy: as planned, and as the record and the forecast update it."""
