"""Signs that a component is wearing out: temperatures, warnings and inspection readings."""
