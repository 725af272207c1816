"""What it has cost: the ledger, its reconciliation with the jobs, and spending."""
