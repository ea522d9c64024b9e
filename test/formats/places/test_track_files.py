"""Track tables."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.data import shared

from risk_mpc_planner import InputError
from risk_mpc_planner.formats.places.tracks import read_tracks


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tracks") / "people.txt"

    def read(text, seconds_per_frame):
        path.write_text(text)
        return read_tracks(path, seconds_per_frame)

    return read


@pytest.mark.parametrize(
    ("text", "seconds_per_frame"),
    [
        ("0.0\t7.0\t1.5\t2\n10.0\t7\t3\t4\n", 0.04),
        ("10 7e0 3 4\n0 7 1.5 2\n0 7 1.5 2\n", 0.04),
        ("Y;X;Ped ID;Frame\n2;1,5;7,0;0\n4;3;7;10\n", 0.04),
        ("time,id,x,y\n0,7,1.5,2\n0.4,7,3,4\n", None),
        ("t (ms),track_id,x (cm),y (cm),vx\n0,7,150,200,9\n400,7,300,400,9\n", 0.04),
    ],
)
def test_variants(read, text, seconds_per_frame):
    tracks = read(text, seconds_per_frame)
    assert tracks.names == ["7"]
    np.testing.assert_allclose(np.column_stack([tracks.times, tracks.positions]), [[0, 1.5, 2], [0.4, 3, 4]])


@pytest.mark.parametrize(
    ("text", "seconds_per_frame", "message"),
    [
        ("0 1 2 3\n", None, "needs seconds_per_frame"),
        ("time,id,x,y\n0,1,2,3\n", 0.04, "may hold frames or seconds"),
        ("id,x,y\n1,2,3\n", 0.04, "needs a column named frame or time"),
        ("0 1 2 0 3 0 0 0\n", 0.04, "has 8 numbers"),
        ("0 1 2 3\n0 1 2 4\n", 0.04, "line 2: id 1 is somewhere else at the same time on line 1"),
        ("frame,id,x,y\n0,,2,3\n", 0.04, "line 2, id: is empty"),
    ],
)
def test_refusals(read, text, seconds_per_frame, message):
    with pytest.raises(InputError, match=f"people.txt: .*{message}"):
        read(text, seconds_per_frame)


def test_a_public_recording_is_read_whole():
    path = shared("pedestrians/crowds_zara01.txt")
    rows, tracks = np.loadtxt(path), read_tracks(path, 0.04)
    read = np.column_stack([tracks.times / 0.04, tracks.ids.astype(float), tracks.positions])
    assert sorted(read.round(6).tolist()) == sorted(rows.round(6).tolist())


@given(st.dictionaries(st.tuples(st.integers(0, 50), st.sampled_from("ab3")), st.floats(-99, 99), min_size=1))
def test_rows_in_any_order(read, seen):
    tracks = read("id,x,y,frame\n" + "".join(f"{who},{x},0,{frame}\n" for (frame, who), x in seen.items()), 1)
    assert dict(zip(zip(tracks.times, tracks.ids, strict=True), tracks.positions[:, 0], strict=True)) == seen
