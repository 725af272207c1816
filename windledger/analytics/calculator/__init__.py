"""What the next years will cost."""
