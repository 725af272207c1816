"""One function for each job or question: read, compute, store."""
