"""Distances between two trials of several units.

A spike may be matched with a spike of another unit, for the cost `relabel` on top of its move. The
best matching can then cross in time, so the single-unit algorithms do not apply. It is an
assignment problem, which is solved exactly by shortest augmenting paths. `assignment.py` states
the problem and the method, and defines the words that the other modules use. Read it first.

`matching.py` is the entry point. For each pair of trials, with n <= m spikes, it counts the edges
within reach, which are the pairs of spikes close enough to be worth matching. It then picks one of
two solvers:

    scan_solver    For at most 75 (m + 100) edges. A search scans every column within reach of a
                   row, a vector at a time. There is next to nothing to set up.
    monge_solver   For more edges. `monge_graph.py` splits them into two Monge arrays, in which a
                   row needs only the few columns between the partners of its neighbours.
                   `priority_queue.py` orders the rows of a search.

For p other than 1 and 2, both solvers keep moves in `move_memo.py`, in at most 4.5 MB.

The extremes never come here. A label cost of 0, or one so high that relabelling never pays, goes
to the single-unit kernels. At q = 0 and q = inf, `counting.py` gives the distance.
"""
