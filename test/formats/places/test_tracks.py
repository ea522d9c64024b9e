import numpy as np
import pytest

from risk_mpc_planner.formats.places.tracks import Tracks


def test_rows_in_any_order_are_interpolated_while_each_id_is_in_view():
    rng = np.random.default_rng(0)
    times, ids, points = rng.uniform(0, 10, 60), rng.integers(0, 12, 60), rng.normal(size=(60, 2))
    tracks = Tracks(times, ids, points)
    for time in [-1, 11, *times[:10], *rng.uniform(0, 10, 20)]:
        names, positions, ages = tracks.at(time)
        assert names == [
            str(k) for k in np.unique(ids) if min(times[ids == k]) <= time <= max(times[ids == k])
        ]
        for name, position, age in zip(names, positions, ages, strict=True):
            rows = np.flatnonzero(ids == int(name))
            rows = rows[times[rows].argsort()]
            assert position == pytest.approx([*(np.interp(time, times[rows], x) for x in points[rows].T), 0])
            assert age == pytest.approx(time - times[rows[0]])
