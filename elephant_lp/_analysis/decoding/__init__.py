"""Assigning trials to classes by their distances."""
