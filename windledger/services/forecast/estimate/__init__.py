"""The second step of a forecast: how often each repair comes, and what it takes."""
