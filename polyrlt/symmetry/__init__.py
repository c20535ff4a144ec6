"""Groups, orbits, enumeration by classes, and checkpoints."""
