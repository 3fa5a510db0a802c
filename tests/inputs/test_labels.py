"""Labels of any type are readable, can be stored, and are found again by the values given."""

import collections
import datetime
import enum

import numpy as np
import pandas as pd
import pytest
import xarray

from elephant_lp._inputs.label_names import find_names, readable, storable
from elephant_lp._inputs.labels import read_labels

Side = enum.Enum("Side", "LEFT RIGHT")
Stimulus = collections.namedtuple("Stimulus", "angle")
DAYS = np.array(["2021-03-02", "2021-03-01T12:30"], "datetime64[ns]")
INSTANTS = np.array(["2021-03-02", "2021-03-01T00:00:00.000000001"], "datetime64[ns]")

# The labels, the kind of their stored coordinate, and their text.
CASES = [
    ([0, 0.5], "f", ["0", "0.5"]),
    ([3, np.uint64(1)], "i", ["3", "1"]),
    ([True, False], "b", ["True", "False"]),
    ([2**40, 1], "f", ["1099511627776", "1"]),
    ([2**62 + 1, 2**62], "U", ["4611686018427387905", "4611686018427387904"]),
    ([0.1 + 0.2, 1e-7], "f", ["0.3", "1e-07"]),
    (np.float32([0.1, 0.7]), "f", ["0.1", "0.7"]),
    (np.float16([0.1, 0.7]), "f", ["0.1", "0.7"]),
    (pd.Series([0.1, 0.7], dtype="float32"), "f", ["0.1", "0.7"]),
    (DAYS, "M", ["2021-03-02", "2021-03-01 12:30"]),
    (pd.Series(DAYS), "M", ["2021-03-02", "2021-03-01 12:30"]),
    (INSTANTS, "U", ["2021-03-02", "2021-03-01 00:00:00.000000001"]),
    ([datetime.date(1500, 1, 1), datetime.date(1500, 1, 2)], "U", ["1500-01-01", "1500-01-02"]),
    (np.array([10**8, 2 * 10**9], "timedelta64[ns]"), "U", ["100 ms", "2 s"]),
    (pd.to_timedelta([100, 2000], unit="ms"), "U", ["100 ms", "2 s"]),
    ([(np.float64(0.5), np.str_("a")), (np.int64(1), "b")], "U", ["(0.5, 'a')", "(1, 'b')"]),
    (np.array([(0.1, 1), (0.7, 2)], "f4,i8"), "U", ["(0.1, 1)", "(0.7, 2)"]),
    ([Stimulus(np.int64(0)), (90,)], "U", ["Stimulus(angle=0)", "(90,)"]),
    ([1.0, "blank"], "U", ["1", "blank"]),
    ([b"a", b"b"], "S", ["a", "b"]),
    (list(Side), "U", ["Side.LEFT", "Side.RIGHT"]),
    ([1, "1"], "U", ["1", "1"]),
]


@pytest.mark.parametrize(("labels", "kind", "texts"), CASES)
def test_labels_are_readable_and_survive_a_file(labels, kind, texts, tmp_path):
    classes, _ = read_labels(labels, 2)
    assert [readable(name) for name in classes] == texts
    stored = storable(classes)
    assert stored.dtype.kind == kind
    for engine in ("scipy", "h5netcdf"):
        xarray.Dataset(coords={"true_class": stored}).to_netcdf(tmp_path / engine, engine=engine)
        names = xarray.load_dataset(tmp_path / engine, engine=engine)["true_class"].values
        assert (names == stored).all()
        assert read_labels(names, 2, classes=labels)[1].tolist() == [0, 1]
        assert read_labels(names, 2, classes=labels[::-1])[1].tolist() == [1, 0]


def test_float32_labels_are_found_by_the_decimals_that_were_typed():
    assert read_labels(np.float32([0.1, 0.7, 0.1]), 3, [0.7, 0.1])[1].tolist() == [1, 0, 1]


def test_names_that_earlier_versions_stored_are_found():
    labels = [(np.float64(0.5), "a"), (np.float64(1.5), "a")]
    assert find_names(labels[::-1], map(str, labels)) == [1, 0]


def test_a_label_that_two_names_resemble_is_not_guessed():
    assert find_names([0.3, 7], [0.1 + 0.2, 0.7 - 0.4]) == [None, None]


def test_two_spellings_of_one_class_are_refused():
    with pytest.raises(ValueError, match="each class once"):
        read_labels([1, 2], 2, [1, "1", 2])


def test_a_table_gives_one_label_a_row():
    table = pd.DataFrame({"object": ["car", "face", "car"], "position": [1, 1, 2]})
    for column in (table[["object"]], table[["object"]].to_numpy()):
        classes, codes = read_labels(column, 3)
        assert classes.tolist() == ["car", "face"]
        assert codes.tolist() == [0, 1, 0]
    assert read_labels(table, 3)[0].tolist() == [("car", 1), ("face", 1), ("car", 2)]
