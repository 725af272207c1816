"""What runs unattended: the scheduler, the refresh, alerts and fleets."""
