"""What happened on the farm: stops, jobs, failures and spending."""
