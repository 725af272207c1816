"""Availability, and the energy that stops lost."""
