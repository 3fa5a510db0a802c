"""Distances between two trials of several units."""
