"""The hull as formulas in the data, and the conditions on the data under which they hold."""
