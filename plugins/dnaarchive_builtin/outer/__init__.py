"""Outer codes: a message becomes a set of words."""
