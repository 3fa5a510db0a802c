"""The public functions that compare spike trains."""
