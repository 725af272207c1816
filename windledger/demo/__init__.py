"""A synthetic offshore farm with known true parameters, written out as ordinary exports."""
