"""What SCADA, loads and inspections say of each turbine's condition."""
