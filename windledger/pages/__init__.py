"""Results laid out for people: a sentence, charts and tables. The monitor and the report show them."""
