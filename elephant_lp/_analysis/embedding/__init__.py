"""Trials as points in space."""
