"""Fatigue: cycles, equivalent loads, and damage from SCADA."""

from windledger.analytics.loads.fatigue import count_cycles, equivalent_load

__all__ = ["count_cycles", "equivalent_load"]
