"""The inner loops of decoding, embedding and the consensus.

- `affinity` turns a row of distances into the terms of a power mean.
- `strips` lays rows out for vector additions, and holds the steps that classifiers share.
- `classify` assigns trials to classes by the power mean, under many labellings at once.
- `centroid` does the same by the nearest class mean.
- `jackknife` does either without each trial in turn.
- `confusion` counts the assignments exactly, and measures their information.
- `permute` shuffles labels as NumPy does, and `strata` keeps them within groups of trials.
- `squares` is the matrix product that the embedding's eigensolver repeats.
- `savings` ranks the times at which a consensus train could gain a spike.

A kernel allocates nothing. Beside each stands a Python function or class that allocates its
scratch space and its results, and other layers call that.
"""
