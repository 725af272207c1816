"""Wind and sea: the climate, wakes, annual energy and weather windows."""
