"""When the turbines stood still: status logs, timelines and forced stops."""
