"""Importing: which files need reading, storing one of them, and taking an import back."""
