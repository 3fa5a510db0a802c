"""Whether responses depend on the label: a permutation test on distance matrices.

A call takes these steps:

1. `shuffles.py`, one level up, makes the labellings: the true one, and then all shuffles.
2. `class_sums.py` adds up two matrices within the classes of each labelling. One is the squared
   distances, as in PERMANOVA. The other is each trial's share in the neighbourhood of the others.
3. `scores.py` turns each sum into a z-score. It keeps the greater of the two for each matrix, and
   the greatest over all matrices for each labelling. The p-values come from those maxima.

`on_matrices.py` does this for the user's matrices, and `on_trials.py` for those of a sweep.
"""
