"""Families of inequalities: testing them on instances, and proving them for every n."""
