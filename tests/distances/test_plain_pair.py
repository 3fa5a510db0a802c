"""A call on two plain trains gives what the general way gives."""

import numpy as np
import pytest
import quantities as pq

from elephant_lp import lp_distance, paired_lp_distance, victor_purpura_distance

from helpers import poisson, train

Q = 0.01 / pq.ms


@pytest.mark.parametrize("p", [1, 1.3, 2])
@pytest.mark.parametrize(
    "change",
    [
        lambda x: x,
        lambda x: x[::2],
        lambda x: x[::-1],
        lambda x: x[:0],
        lambda x: x.reshape(-1, 1),
        lambda x: x.rescale("ms"),
        lambda x: x.astype(np.float32),
        lambda x: pq.Quantity(x.magnitude.astype(">f8"), "s"),
    ],
)
def test_a_pair_has_the_bits_of_a_matrix(change, p, rng):
    a, b = (np.sort(times) * pq.s for times in poisson(rng, 2, 20))
    b = change(b)
    expected = lp_distance([a, b, a], Q, p, algorithm="dp")[:2, :2]
    np.testing.assert_array_equal(lp_distance([a, b], Q, p), expected, strict=True)
    if b.ndim == 1:
        np.testing.assert_array_equal(paired_lp_distance(a, b, Q, p), expected[0, 1], strict=True)
    if p == 1:
        np.testing.assert_array_equal(victor_purpura_distance((a, b), Q), expected, strict=True)


def test_disjoint_recordings_draw_one_warning():
    early, late = train([0.5], t_stop=1), train([2.5], t_start=2, t_stop=3)
    with pytest.warns(UserWarning, match=r"spiketrains\[1\] and spiketrains\[0\] share no") as seen:
        assert lp_distance([late, early], Q, 1)[0, 1] == 2
    with pytest.warns(UserWarning, match="a and b share no") as seen_paired:
        assert paired_lp_distance(early, late, Q, 1) == 2
    assert len(seen) == len(seen_paired) == 1
