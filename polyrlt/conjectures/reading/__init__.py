"""Reading a family's Python as mathematics, without running it."""
