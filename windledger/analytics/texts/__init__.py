"""Components, types and classes of repair, read from free text."""
