"""Analyses of distances and alignments. They never reach into the tiles or the kernels."""
