"""The work that was done: reports, jobs, failures and their exposure."""
