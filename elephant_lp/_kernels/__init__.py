"""Compiled kernels on bare float64 arrays. Nothing here knows of Neo or of time units."""
