"""The statistics of a forecast: its estimate, its spread and its scores."""
