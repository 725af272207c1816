"""Answers that draw on several subjects: what needs attention, and how farms rank."""
