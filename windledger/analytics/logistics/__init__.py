"""From maintenance reports to jobs, and what each kind of repair takes."""
