"""A proof as a theorem: its certificate, and from that its LaTeX."""
