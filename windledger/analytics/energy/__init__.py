"""Energy and wind from SCADA."""
