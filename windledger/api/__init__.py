"""The methods of a project, by subject. Each loads its own service, so that opening stays quick."""
