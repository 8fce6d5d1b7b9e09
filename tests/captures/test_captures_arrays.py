"""Files of named arrays: MATLAB, NumPy and HDF5."""

import importlib.util

import numpy as np
import pytest
from captures.capture_writers import (
    VOLTS,
    hdf5_file,
    keysight_h5_file,
    mat73_file,
    mat_file,
    npy_file,
    npz_file,
)
from gnuradio.vlc.captures import read_capture

SAMPLES = VOLTS.astype(np.float32)
TIMES = np.arange(200) * 1e-9 - 1e-7
MATLAB = {"v6": mat_file, "v7": lambda **each: mat_file(True, **each), "v7.3": mat73_file}
WRITERS = MATLAB | {"npz": npz_file}
every_writer = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@every_writer
@pytest.mark.parametrize(
    "variables",
    [
        {"rx": VOLTS, "fs": 1e9, "gains": np.array([1.0, 2.0])},
        {"rx": VOLTS.T, "SampleRate": np.uint32(10**9), "note": "bench B"},
        {"rx": np.asfortranarray(SAMPLES), "dt": 1e-9},
        {"rx": VOLTS, "sample_rate_GHz": 1},
        {"rx": VOLTS, "t": TIMES},
        {"rx": VOLTS, "time_ns": TIMES * 1e9, "Fs": 1e9},
        {"rx": VOLTS, "time": TIMES.astype(np.float32)},
        {"table": np.vstack([TIMES, VOLTS])},
        {"table": np.vstack([TIMES, VOLTS]).T},
    ],
    ids=range(9),
)
def test_signal_and_rate_are_found(record_of, write, variables):
    record = record_of(write(**variables))
    assert record.sample_rate_hz == 1e9
    np.testing.assert_array_equal(record.samples(), SAMPLES)


@every_writer
def test_several_arrays_are_listed_and_can_be_named(record_of, refusal_of, write):
    content = write(a=VOLTS[0], b=VOLTS[1], fs=1e9)
    assert "a (200 values), b (200 values); name it with --variable" in refusal_of(content)
    assert "no array is named 'c'" in refusal_of(content, variable="c")
    assert "twice" in refusal_of(content, variable="a,A")
    record = record_of(content, variable="b, a")
    assert [channel.name for channel in record.channels] == ["b", "a"]
    np.testing.assert_array_equal(record.samples(), SAMPLES[::-1])


@every_writer
@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"rx": VOLTS}, "--rate"),
        ({"rx": VOLTS, "t": np.arange(200)}, "--rate"),
        ({"rx": VOLTS, "fs": 0}, "--rate"),
        ({"rx": VOLTS, "fs": 2e9, "t": TIMES}, "5e-10 s by fs and 1e-09 s by the times in t"),
        ({"rx": VOLTS[:, 1:], "t": np.delete(TIMES, 50)}, "point 51 of t"),
        ({"rx": VOLTS * 1j}, "complex"),
        ({"rx": np.ones((2, 3, 50))}, "not clear which is time"),
        ({"rx": np.ones((40, 40))}, "not clear which is time"),
        ({"fs": 1e9}, "no array of samples"),
    ],
    ids=range(9),
)
def test_doubtful_variables_are_refused(refusal_of, write, variables, message):
    assert message in refusal_of(write(**variables))


@pytest.mark.parametrize("write", MATLAB.values(), ids=MATLAB)
def test_struct_has_its_own_rate_and_scale(record_of, write):
    codes = np.array([-32768, 0, 32767], np.int16)
    content = write(
        fs=5.0,
        tx={"data": VOLTS, "fs": 2.0},
        scope={"one": {"Data": codes, "XInc": 1e-9, "YInc": 0.5, "YOrg": 1.0}},
    )
    for variable in ("scope.one.Data", "scope"):
        record = record_of(content, variable=variable)
        assert (record.sample_rate_hz, record.samples().tolist()) == (1e9, [[-16383, 1, 16384.5]])
    assert record_of(content, variable="tx/data").sample_rate_hz == 2


def test_cells_are_numbered_from_one(record_of):
    cells = np.empty(2, object)
    cells[:] = list(VOLTS)

    def fill(file):
        stored = [file.create_dataset(f"#refs#/{n}", data=row) for n, row in enumerate(VOLTS)]
        references = [each.ref for each in stored]
        file.create_dataset("rx", data=references, dtype=pytest.importorskip("h5py").ref_dtype)

    for content in (mat_file(rx=cells), hdf5_file(fill)):
        record = record_of(content, variable="rx.2,rx.1", sample_rate_hz=1e9)
        np.testing.assert_array_equal(record.samples(), SAMPLES[::-1])


@pytest.mark.parametrize("dtype", ["u1", ">i2", "<i8", "f2", ">f8"])
@pytest.mark.parametrize("arrange", [np.array, np.transpose, lambda each: each.T.copy()])
def test_npy_of_any_type_and_order_is_read_across_blocks(record_of, dtype, arrange):
    codes = np.random.default_rng(0).integers(200, size=(3, 70_001)).astype(dtype)
    record = record_of(npy_file(arrange(codes)), sample_rate_hz=1e9)
    np.testing.assert_array_equal(record.samples(), codes)


def test_pickles_are_refused(refusal_of):
    objects = np.array([{"rx": 1}, None])
    assert "never loaded" in refusal_of(npy_file(objects))
    assert "never loaded" in refusal_of(npy_file(np.array({"rx": 1})))
    assert "never loaded" in refusal_of(npz_file(rx=objects))


def test_variable_is_refused_where_it_means_nothing(refusal_of):
    assert "no named arrays" in refusal_of(npy_file(VOLTS), variable="rx")


@pytest.mark.parametrize("arrange", [np.array, np.transpose])
def test_own_hdf5_takes_its_rate_from_an_attribute(record_of, arrange):
    volts = np.tile(SAMPLES, 400)

    def fill(file):
        file.create_dataset("run/rx", data=arrange(volts), chunks=True).attrs["sample_rate"] = 1e9
        file["run/loop"] = file["run"]

    record = record_of(hdf5_file(fill))
    assert record.sample_rate_hz == 1e9
    np.testing.assert_array_equal(record.samples(), volts)


def test_hdf5_never_reads_another_file(saved, refusal_of):
    h5py = pytest.importorskip("h5py")
    other = str(saved(hdf5_file(lambda file: file.update(rx=VOLTS[0])), "other.h5"))
    layout = h5py.VirtualLayout((200,), "f8")
    layout[:] = h5py.VirtualSource(other, "rx", (200,))
    for fill in [
        lambda file: file.update(rx=h5py.ExternalLink(other, "rx")),
        lambda file: file.create_dataset("rx", (200,), "u1", external=[(other, 0, 200)]),
        lambda file: file.create_virtual_dataset("rx", layout),
    ]:
        assert "another file" in refusal_of(hdf5_file(fill), sample_rate_hz=1e9)


def test_missing_h5py_is_named(refusal_of, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "python3-h5py" in refusal_of(b"\x89HDF\r\n\x1a\n")


def test_keysight_codes_are_scaled_and_segments_keep_their_order(saved):
    codes = np.arange(24, dtype=np.int16).reshape(12, 2)
    path = saved(keysight_h5_file({"Channel 1": codes, "Channel 3": -codes}))
    records = read_capture(path).records
    expected = np.stack([codes, -codes], 1) / 2 - 2
    np.testing.assert_array_equal([record.samples() for record in records], expected)
    (channel,) = read_capture(path, variable="Channel 3").records[0].channels
    assert channel.name == "Channel 3"


def test_keysight_points_before_start_are_left_out(record_of):
    record = record_of(keysight_h5_file({"channel1\n": SAMPLES[0]}, Start=51, NumPoints=150))
    np.testing.assert_array_equal(record.samples(), SAMPLES[:1, 50:])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"NumPoints": 10**12}, "1e+12 points"),
        ({"NumSegments": 2}, "2 segments"),
        ({"XUnits": "Hertz"}, "against time"),
    ],
)
def test_unusable_keysight_h5_is_refused(refusal_of, changes, message):
    assert message in refusal_of(keysight_h5_file({"Channel 1": SAMPLES[0]}, **changes))
