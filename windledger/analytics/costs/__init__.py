"""A cost ledger: what its entries are for, the time it covers, and its ties to work orders."""
