"""Exact work on integer matrices. Nothing here knows a variable's name."""
