"""Bags of every kind, whole and damaged."""

import shutil
import sqlite3
import tracemalloc
from contextlib import closing, suppress

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore
from support.bags import STORAGES, cruise, marker, scene, write_bag
from support.data import shared

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.formats.bags.reader import Bag
from risk_mpc_planner.formats.bags.storage import BagTopic
from risk_mpc_planner.formats.bags.types import Decoder, encode
from risk_mpc_planner.formats.bags.writer import BagWriter

ROWS = cruise(25)


def file_of(place):
    return place if place.is_file() else next(p for p in place.iterdir() if p.suffix != ".yaml")


def read(place):
    with Bag(place) as bag:
        return [
            m.value.pose.pose.position.x for m in bag.messages(["/odom"] if "/odom" in bag.topics else [])
        ], bag.warnings


def places(rows):
    return [message.pose.pose.position.x for _, _, message in rows]


@pytest.mark.parametrize("storage", STORAGES)
def test_every_storage_reads_whole_as_a_folder_or_a_renamed_file(tmp_path, storage):
    place = write_bag(tmp_path / "bag", ROWS, storage)
    assert read(place) == (places(ROWS), [])
    assert read(file_of(place).rename(tmp_path / "flight #2 100%.dat")) == (places(ROWS), [])


@pytest.mark.parametrize("storage", ["mcap", "sqlite3", "ros1"])
def test_messages_come_in_order_of_time(tmp_path, storage):
    assert read(write_bag(tmp_path / "bag", ROWS[::2] + ROWS[1::2], storage))[0] == places(ROWS)


@pytest.mark.parametrize("storage", STORAGES)
def test_a_cut_bag_gives_its_start_with_a_warning(tmp_path, storage):
    place = write_bag(tmp_path / "bag", ROWS, storage)
    file = file_of(place)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 9 // 10])
    found, warnings = read(file)
    assert 100 < len(found) <= len(ROWS)
    assert found == places(ROWS)[: len(found)]
    assert "cut short" in warnings[0]
    if place.is_dir() and len(found) < len(ROWS):
        assert f"declares {len(ROWS)} messages, but the files hold {len(found)}" in read(place)[1][-1]


@pytest.mark.parametrize("storage", STORAGES)
def test_damage_anywhere_is_told_or_refused(tmp_path, storage):
    rows, rng = ROWS[:40], np.random.default_rng(1)
    place = write_bag(tmp_path / "bag", rows, storage)
    whole = file_of(place).read_bytes()
    for at in rng.integers(len(whole), size=8):
        for data in (whole[:at], whole[:at] + rng.bytes(64) + whole[at + 64 :]):
            file_of(place).write_bytes(data)
            with suppress(InputError):
                found, warnings = read(place)
                assert warnings or len(found) == len(rows)


def test_split_files_are_read_in_order_without_metadata(tmp_path):
    folder = tmp_path / "split"
    folder.mkdir()
    for part in range(12):
        shutil.move(
            file_of(write_bag(tmp_path / f"p{part}", ROWS[part : part + 1])), folder / f"run_{part}.mcap"
        )
    assert read(folder) == (places(ROWS[:12]), [])
    (folder / "run_3.mcap").rename(folder / "other.mcap")
    with pytest.raises(InputError, match="several bags"):
        Bag(folder)


def test_messages_still_in_the_write_ahead_log_are_read(tmp_path):
    file = file_of(write_bag(tmp_path / "bag", ROWS[:5], "sqlite3"))
    with closing(sqlite3.connect(file, isolation_level=None)) as recorder:
        recorder.execute("PRAGMA journal_mode=WAL")
        recorder.execute(
            "INSERT INTO messages(topic_id, timestamp, data) VALUES (1, ?, ?)", (10**12, encode(ROWS[5][2]))
        )
        assert read(file)[0] == places(ROWS[:6])


def test_a_message_that_cannot_be_decoded_is_counted(tmp_path):
    with BagWriter(tmp_path / "bag") as writer:
        for index, data in enumerate([encode(ROWS[0][2]), b"\0\1\0\0junk", encode(ROWS[1][2])]):
            writer.write("/odom", "nav_msgs/msg/Odometry", data, index)
    found, warnings = read(tmp_path / "bag")
    assert (found, warnings[-1]) == (places(ROWS[:2]), "/odom: read 2 of 3 messages")


def test_markers_of_an_older_release_need_no_definition():
    kind, old = "visualization_msgs/msg/MarkerArray", get_typestore(Stores.ROS2_FOXY)
    decoder = Decoder(BagTopic("/obstacles", kind, 2))
    assert decoder(encode(scene())).markers == []
    assert decoder(bytes(old.serialize_cdr(scene(marker(text="p=0.5")), kind))).markers[0].text == "p=0.5"


@pytest.mark.parametrize("storage", ["sqlite3", "ros1"])
def test_memory_does_not_grow_with_the_bag(tmp_path, storage):
    def peak(count):
        place = write_bag(
            tmp_path / f"bag{count}", [("/odom", k / 50, ROWS[0][2]) for k in range(count)], storage
        )
        read(place)
        tracemalloc.start()
        with Bag(place) as bag:
            assert sum(1 for _ in bag.messages(["/odom"])) == count
        largest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return largest

    assert peak(2000) < peak(200) + 250_000


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), (b"", "empty file"), (b"x,y\n1,2\n", "not an MCAP")]
)
def test_what_is_no_bag_is_refused(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.mcap").write_bytes(content)
    with pytest.raises(InputError, match=f"a.mcap.*{cause}"):
        Bag(tmp_path / "a.mcap")


@pytest.mark.parametrize(
    ("name", "count"),
    [("talker_mcap", 20), ("talker_sqlite3", 20), ("db3_zstd", 6), ("mcap_zstd", 6), ("split_mcap", 6074),
     ("message_compression", 1127), ("empty", 0), ("jackal_ros1.bag", 6121)],
)  # fmt: skip
def test_public_bags_give_every_message(name, count):
    with Bag(shared(f"bags/{name}")) as bag:
        assert (sum(1 for _ in bag.messages(list(bag.topics))), bag.warnings) == (count, [])


def test_a_bag_is_written_whole_or_not_at_all(tmp_path):
    with suppress(RuntimeError), BagWriter(tmp_path / "bag") as writer:
        writer.write("/odom", "nav_msgs/msg/Odometry", encode(ROWS[0][2]), 0)
        raise RuntimeError
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(InputError, match="already exists"):
        BagWriter(write_bag(tmp_path / "bag", ROWS[:1]))
