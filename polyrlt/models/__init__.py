"""Variables, domains, rows, the feasible set and its hull. Nothing here multiplies rows."""
