"""Variables, sparse rational polynomials and constraints, with their text and LaTeX."""
