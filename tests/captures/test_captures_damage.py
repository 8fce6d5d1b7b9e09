"""Damaged files give a VlcError or a sound capture, and never anything else, in little memory."""

import gzip
import struct
import tarfile
import tracemalloc
import zlib
from functools import cache

import numpy as np
import pytest
from captures import capture_writers as writers
from gnuradio.vlc.captures import read_capture
from gnuradio.vlc.errors import VlcError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

VOLTS = writers.VOLTS[:, :40].astype(np.float32)
CODES = np.arange(40).reshape(2, 20)
CSV = writers.csv_text(writers.csv_rows(VOLTS[:, :12]))
WRITERS = {
    "bin": writers.two_channel_bin,
    "isf": lambda: writers.isf_file(range(20)),
    "ascii isf": lambda: writers.isf_file(range(3), curve=b"10,-20,30\n", ENCDG="ASCII"),
    "wfm": lambda: writers.wfm_file(CODES),
    "trc": lambda: writers.trc_file(CODES),
    "h5": lambda: writers.keysight_h5_file({"Channel 1": CODES}),
    "v6": lambda: writers.mat_file(fs=1e9, run={"note": "B", "rx": VOLTS}),
    "v7": lambda: writers.mat_file(True, t=np.arange(40) / 1e9, rx=VOLTS),
    "v7.3": lambda: writers.mat73_file(fs=1e9, rx=VOLTS),
    "npy": lambda: writers.npy_file(VOLTS),
    "npz": lambda: writers.npz_file(True, rx=VOLTS, fs=1e9),
    "wav": lambda: writers.pcm_wav_file(bytes(range(120)), 3, 2),
    "sigmf": lambda: writers.sigmf_metadata(core_num_channels=2, vlc_volts_per_code=[1, 2]),
    "sigmf archive": lambda: writers.sigmf_archive(VOLTS)[:3584],
    "sigmf gzip": lambda: gzip.compress(writers.sigmf_archive(VOLTS), mtime=0),
    "raw": VOLTS.tobytes,
    "csv": CSV.encode,
    "utf-16 csv": lambda: CSV.replace(",", ";").replace(".", ",").encode("utf-16"),
    "tektronix": lambda: writers.tektronix_csv(VOLTS[:, :12]).encode(),
    "side by side": lambda: writers.side_by_side_csv(VOLTS[:, :12]).encode(),
    "rigol": lambda: writers.rigol_csv(VOLTS[:, :12]).encode(),
    "siglent": lambda: writers.siglent_csv(VOLTS[:, :12]).encode(),
}
TEXT = ("ascii isf", "sigmf", "csv", "utf-16 csv", "tektronix", "side by side", "rigol", "siglent")
# These state no length, so a cut between samples leaves a shorter, true record.
NO_LENGTH = ("raw", "csv", "utf-16 csv", "rigol")
LITTLE_MEMORY = 4 * 2**20
PIECES = [b'"', b"\n", b",", b";", b"e99", b"9" * 12, b"\xff" * 4, b"\xff\xff\xff\x7f", bytes(4)]
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
pytestmark = pytest.mark.filterwarnings("error")


@cache
def intact(form):
    return WRITERS[form]()


def measured(work):
    """The result, or the refusal, and the peak of memory on the way."""
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    except VlcError as error:
        return error, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def outcome(saved):
    """The samples of each record, or None after a refusal that names the file."""
    saved(VOLTS.T.tobytes(), "capture.sigmf-data")

    def read(form, content):
        path, rate = saved(content), 1e9 if form in ("raw", "npy") else None

        def samples():
            records = read_capture(path, sample_rate_hz=rate).records
            assert all(0 < r.sample_rate_hz < np.inf and np.isfinite(r.start_time) for r in records)
            return np.array([record.samples() for record in records])

        result, peak = measured(samples)
        assert peak < LITTLE_MEMORY
        if isinstance(result, VlcError):
            assert path.name in str(result)
            return None
        return result

    return read


@pytest.mark.parametrize("form", WRITERS)
def test_truncation_never_changes_a_value(outcome, form):
    content = intact(form)
    whole = outcome(form, content)
    assert whole is not None

    @seeded
    @given(st.integers(0, len(content) - 1))
    def check(length):
        samples = outcome(form, content[:length])
        if samples is not None:
            expected = whole[..., : samples.shape[-1]] if form in NO_LENGTH else whole
            np.testing.assert_array_equal(samples, expected)

    check()


@pytest.mark.parametrize("form", WRITERS)
def test_corruption_gives_a_refusal_or_a_sound_capture(outcome, form):
    pieces = st.binary(min_size=1, max_size=4) | st.sampled_from(PIECES)
    edits = st.tuples(st.integers(0, len(intact(form)) - 1), st.integers(0, 4), pieces)

    @seeded
    @given(st.lists(edits, min_size=1, max_size=3))
    def check(changes):
        content = bytearray(intact(form))
        for position, removed, inserted in changes:
            content[position : position + (removed if form in TEXT else len(inserted))] = inserted
        samples = outcome(form, content)
        assert samples is None or (samples.size and np.isfinite(samples).all())

    check()


def huge_npy():
    return writers.npy_file(VOLTS).replace(b"(2, 40), }" + b" " * 7, b"(2, 400000000), }")


def huge_zip_member():
    content = writers.npz_file(True, rx=VOLTS)
    return writers.patched(content, content.index(b"PK\1\2") + 24, "<I", 2**31)


def huge_compressed_matrix():
    content = writers.mat_file(rx=VOLTS)
    packed = zlib.compress(writers.patched(content[128:], 4, "<I", 2**31))
    return content[:128] + struct.pack("<II", 15, len(packed)) + packed


def huge_tar_header():
    entry = tarfile.TarInfo("a.sigmf-meta")
    entry.type, entry.size = tarfile.XHDTYPE, 2**32
    return entry.tobuf(tarfile.USTAR_FORMAT) + bytes(1024)


def unwritten_hdf5(**options):
    return writers.hdf5_file(lambda file: file.create_dataset("rx", (10**9,), "f4", **options))


ZEROS = np.zeros(2**23, np.int8)
LIES = {
    "npy shape": (huge_npy, "calls for 3200000000 bytes"),
    "npy header": (lambda: b"\x93NUMPY\2\0\xff\xff\xff\x7f", "claims 2147483647"),
    "zip member": (huge_zip_member, "claims 2147483648"),
    "mat shape": (lambda: writers.patched(writers.mat_file(rx=VOLTS), 164, "<I", 10**9), "claims"),
    "mat size": (huge_compressed_matrix, "claims"),
    "tar header": (huge_tar_header, "oversized"),
    "hdf5 shape": (unwritten_hdf5, "than were written"),
    "hdf5 chunks": (lambda: unwritten_hdf5(chunks=(10**6,)), "than were written"),
    "npz bomb": (lambda: writers.npz_file(True, rx=ZEROS), "would unpack"),
    "mat bomb": (lambda: writers.mat_file(True, rx=ZEROS), "would unpack"),
    "hdf5 bomb": (lambda: writers.keysight_h5_file({"1": ZEROS}), "would unpack"),
    "gzip bomb": (lambda: gzip.compress(writers.sigmf_archive(ZEROS[None]), 6), "claims to reach"),
}


@pytest.mark.parametrize("lie", LIES)
def test_lying_header_is_refused_before_allocation(saved, lie):
    write, message = LIES[lie]
    path = saved(write())
    result, peak = measured(lambda: read_capture(path, sample_rate_hz=1e9))
    assert isinstance(result, VlcError) and message in str(result)
    assert peak < LITTLE_MEMORY


LONG = {
    "bin": lambda codes: writers.bin_file(writers.bin_waveform("1", codes)),
    "isf": writers.isf_file,
    "wfm": writers.wfm_file,
    "trc": writers.trc_file,
    "h5": lambda codes: writers.hdf5_file(lambda file: file.update(rx=codes)),
    "mat": lambda codes: writers.mat_file(rx=codes, t=np.arange(codes.size) / 1e9),
    "npz": lambda codes: writers.npz_file(rx=codes.reshape(-1, 2)),
    "wav": lambda codes: writers.pcm_wav_file(bytes(3 * codes.size), 3, 2),
    "sigmf": lambda codes: writers.sigmf_archive(codes.reshape(2, -1)),
    "raw": lambda codes: codes.astype("<f4").tobytes(),
}


@pytest.mark.parametrize("form", LONG)
def test_reading_takes_little_more_memory_than_the_samples(saved, form):
    codes = np.arange(2.0**21) % 101
    path = saved(LONG[form](codes))
    signals, peak = measured(lambda: read_capture(path, sample_rate_hz=1e9).records[0].signals())
    assert sum(signal.size for signal in signals) == codes.size
    assert peak < 1.4 * 4 * codes.size
