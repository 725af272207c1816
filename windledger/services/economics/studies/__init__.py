"""Planning studies: thin layers over the energy and economics code, with no database."""
