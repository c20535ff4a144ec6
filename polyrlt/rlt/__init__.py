"""Models, factors, products, linearization and hierarchies."""
