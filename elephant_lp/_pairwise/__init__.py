"""Who computes which block of a result, and by which method."""
