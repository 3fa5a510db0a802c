"""Distances between two single spike trains."""
