"""Trials as points in space, by classical multidimensional scaling.

If the distances D are those of points X, centred on their mean, then X X^T = -J D^2 J / 2, where
D^2 holds the squared distances and J subtracts the mean. This is the Gram matrix. Its leading
eigenvectors, each scaled by the root of its eigenvalue, therefore give back the points. Distances
that no points can have show as negative eigenvalues.

- `scaling` holds `embed` and its result, which can place further trials.
- `spectra` finds the eigenvectors: all of them with LAPACK, or only the leading ones by Lanczos
  iteration, which never forms the Gram matrix and so can work on a memmap.
"""
