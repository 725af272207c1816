"""From status events and SCADA to time by category, stops and lost energy."""
