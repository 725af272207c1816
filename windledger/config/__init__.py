"""Settings, and the names and units that every layer shares."""
