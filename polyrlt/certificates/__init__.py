"""Derivations, their files, and the independent checker."""
