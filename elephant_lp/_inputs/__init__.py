"""The input layer: Neo objects and quantities in, checked float64 arrays out.

Every public function reads its arguments here, so that all accept the same forms and give the same
errors. Nothing here changes a user's object. Spike trains pass through three steps:

1. Find them. `containers` turns a list, Segment or Group into a `Listing`: the trains in order,
   and a way to name each in an error. `trials` does so for multi-unit trials, and `unit_identity`
   checks that their units correspond.
2. Read them. `sources` takes a view of each train's times (`one_train`) and notes its time unit
   (`time_units`). `foreign` says how to convert the objects of other libraries.
3. Pack them. `packing` copies all times into one array in one time unit, sorts them and applies
   the `window`. The kernels work on that array, or on its intervals (`interspike`).

Subtracting an origin or changing the time unit rounds a time. `rounding` bounds that error, and
`restoring` takes it out again with the help of `sampling_grid`.

The other arguments have a module each: `parameters` (q, p and the label cost), `times` and
`events`, `labels` and `label_names`, and `matrices` for distances that were computed before.
"""
