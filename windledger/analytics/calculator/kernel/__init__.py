"""One replication as a discrete-event simulation. Time is hours from the start, as a real number."""
