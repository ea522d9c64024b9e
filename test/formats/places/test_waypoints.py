"""Waypoint tables and lists: every variant gives the clean file's points, or a message with the cause."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.data import shared

from risk_mpc_planner import InputError
from risk_mpc_planner.formats.places.waypoints import read_waypoints

POINTS = [[1.5, -2.0, 3.0], [4.0, 5.25, 6.0]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("waypoints")

    def read(text, dimension=None, encoding="utf-8"):
        (folder / "route").write_bytes(text.encode(encoding))
        return read_waypoints(folder / "route", dimension)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2,3\n4,5.25,6",
        "  1.5   -2 3\n4\t\t5.25 6  \n",
        "1,5;-2;3\n4;5,25;6\n",
        "1,5 -2 3\n4 5,25 6\n",
        "1,5\t-2\t3\n4\t5,25\t6\n",
        '"1,5","-2","3"\n"4","5,25","6"\n',
        "1.5,−2,3,\n,,,\n4e0,+5.25,6.,\n",
        "Flight 3,,\n\n1.5,-2,3\n# second leg\n4,5.25,6\n",
        "sep=;\nZ;X;Y\n3;1,5;-2\n6;4;5,25\n",
        'Route to the depot\nname,Y (m),X (m),Z (m),note\na,-2,1.5,3,"slow,\nthen fast"\nb,5.25,4,6\n',
        "x [cm],y_mm,Altitude in m\n150,-2000,3\n400,5250,6\n",
        "x (mm);y (mm);z (mm)\n1.500,0;-2.000,0;3 000\n4.000,0;5.250,0;6 000\n",
        "x,y,z\ncm,cm,m\n150,-200,3\n400,525,6\n",
        "y (m) x (m) z (m)\n-2 1.5 3\n5.25 4 6\n",
        "# y,x,z\n-2 1.5 3\n5.25 4 6\n",
        "# columns: t z y x\n0 3 -2 1.5\n1 6 5.25 4\n",
        "#\ty\tx\tz\n1\t-2\t1.5\t3\n2\t5.25\t4\t6\n",
        "# in the x y plane\n1.5 -2 3\n4 5.25 6\n",
        "north,east,up\n-2,1.5,3\n5.25,4,6\n",
        ",pose.position.x,pose.position.y,pose.position.z,pose.orientation.x\n0,1.5,-2,3,0\n1,4,5.25,6,0\n",
        "x,y,z,alt\n1.5,-2,3,503\nx,y,z,alt\n4,5.25,6,506\n",
        "- [1.5, -2, 3]\n- [4, 525e-2, 6]\n",
        "# a route\nwaypoints:\n  - {y: -2, x: 1.5, z: 3}\n  - {x: 4, y: 5.25, z: 6, name: b}\n",
        "[[1.5, -2, 3], [4, 5.25, 6]]",
    ],
)
def test_variants(read, text):
    np.testing.assert_allclose(read(text).points, POINTS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no rows"),
        ("x,y,z\n", "no rows under it"),
        ("0,1,2,3\n1,1,2,3\n", "line 1: has 4 numbers.*add a header"),
        ("1,5,2,5,3,0\n", "line 1: has 6 numbers"),
        ("x,y,z\n1,5,2,3\n", "line 2: has 4 cells, not 3.*decimal commas"),
        ("1,2,3\n4,5\n", "line 2: has 2 cells, not 3"),
        ("x,y,z,yaw\n1,2,3,0\n1,3,0\n", "line 3: has 3 cells, not 4"),
        ("1,2.O,3\n4,5,6\n", "line 1: .*neither a title nor 3 numbers"),
        ("l,2,3\n4,5,6\n", "line 1: .*neither a title nor 3 numbers"),
        ("nan,nan,nan\n4,5,6\n", "line 1: "),
        ("x,y,z\n1,,3\n", "line 2, y: .*is empty"),
        ("x,y,z\n1,nan,3\n", "line 2, y: 'nan' is not a number"),
        ("x,y,z\n1,1e999,3\n", "line 2, y: .*over the limit"),
        ("x,y,z\n1,2,3\nTotal,2,3\n", "line 3, x: 'Total' is not a number"),
        ('x,y,z\n"1,234",2,3\n', "decimal mark or a thousands mark"),
        ("x;y;z\n1.500;250;3\n", "decimal mark or a thousands mark"),
        ("x;y;z\n1.5;2,5;3\n", "different marks"),
        ('x,y,z,note\n1,2,3,"open\n4,5,6,b\n', "line 2: opens a quotation"),
        ("#DIV/0!,2,3\n4,5,6\n", "line 1: "),
        ("x,y,z\n1,2,3\n#N/A,5,6\n", "line 3, x: '#N/A' is not a number"),
        ("name,x,y,z\na,1,2,3\nb,1,2,4\nTotal,2,4,7\n", "line 4: looks like a row of totals"),
        ("x,y,x\n1,2,3\n", "two columns could be x"),
        ("x (deg),y,z\n1,2,3\n", "the unit 'deg'"),
        ("x (cm),y,z\n1,2,3\n", "only some of x, y, z have a unit"),
        ("north,east,down\n1,2,-3\n", "down"),
        ("# units: mm\nx,y,z\n1,2,3\n", "line 1: speaks of mm"),
        ("# NED frame\nx,y,z\n1,2,3\n", "line 1: speaks of NED"),
        ("lat,lon,alt\n47.1,8.5,10\n", "line 1: the column names .* are not known"),
        ("# t,a,b\n0,1,2\n", "line 1: the column names .* are not known"),
        ("47.39775,8.54560,50\n47.39777,8.54661,50\n", "latitudes and longitudes"),
        ("- [1, 2, 3]\n- [1, 2]\n", r"waypoints\[1\]: must have shape 3"),
        ("- [1, 2, 3, 4]\n", "2 or 3 coordinates"),
        ("waypoints: []", "must not be empty"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=f"route: .*{message}"):
        read(text)


def test_what_is_left_out_is_named(read):
    points, notes, _ = read("x,y,z,yaw\n1,2,3,0\n#4,5,6,0\n", dimension=2)
    assert points.tolist() == [[1, 2]]
    assert [note.split(": ")[1] for note in notes] == ["yaw", "3", "the model flies in a plane"]


def test_points_must_fit_the_model(read):
    with pytest.raises(InputError, match="z: is missing"):
        read("x,y,Höhe\n1,2,3\n", dimension=3)
    with pytest.raises(InputError, match="three columns for a model that flies in a plane"):
        read("1,5,6\n2,7,8\n", dimension=2)


@pytest.mark.parametrize("name", ["takeoff.csv", "waypoints1.csv"])
def test_public_samples(name):
    path = shared(f"waypoints/{name}")
    assert np.array_equal(read_waypoints(path).points, np.loadtxt(path, delimiter=","))


@settings(max_examples=150)
@given(
    points=st.lists(st.tuples(*[st.integers(-(10**6), 10**6)] * 3), min_size=1, max_size=5),
    order=st.permutations(range(4)),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    unit=st.sampled_from([("", 1), (" (m)", 1), ("_mm", 0.001), (" [ft]", 0.3048)]),
    title=st.sampled_from(["", "Tür 3\n", "# x and y by hand\n\n"]),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_mix_of_habits(read, points, order, marks, unit, title, newline, encoding):
    table = [[*(axis + unit[0] for axis in "XyZ"), "Größe"]]
    table += [[*(f"{value / 100:.2f}".replace(".", marks[1]) for value in point), "7"] for point in points]
    text = title + newline.join(marks[0].join(row[place] for place in order) for row in table)
    np.testing.assert_allclose(read(text, encoding=encoding).points, np.array(points) / 100 * unit[1])


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from([*'xyz1.,;\t \n\n"#-(m)[', "1,2,3\n", "x,y,z\n", "QGC WPL 110\n"]), max_size=20)
)
def test_anything_is_read_as_points_or_refused(read, pieces):
    try:
        points = read("".join(pieces)).points
    except InputError:
        return
    assert points.shape[1] in (2, 3)
    assert np.isfinite(points).all()
