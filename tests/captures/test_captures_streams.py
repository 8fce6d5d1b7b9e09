"""SigMF, WAV and raw float32."""

import gzip
import hashlib
import struct
import zipfile

import numpy as np
import pytest
from captures.capture_writers import (
    VOLTS,
    bin_file,
    bin_waveform,
    npy_file,
    patched,
    pcm_wav_file,
    sigmf_archive,
    sigmf_metadata,
    tar_file,
    written,
)
from gnuradio.vlc.captures import read_capture
from gnuradio.vlc.errors import VlcError

SAMPLES = VOLTS.astype(np.float32)
RAW = SAMPLES[0].tobytes()
NOISE = np.random.default_rng(0).normal(size=1000)


@pytest.fixture
def pair(saved):
    def save(data, *arguments, **fields):
        saved(data, "a.sigmf-data")
        return saved(sigmf_metadata(*arguments, **fields), "a.sigmf-meta")

    return save


@pytest.mark.parametrize(
    "datatype",
    ["ri8", "ru8"]
    + [
        f"r{kind}_{end}"
        for kind in ("i16", "u16", "i32", "u32", "f32", "f64")
        for end in ("le", "be")
    ],
)
def test_sigmf_full_scale_is_one(pair, datatype):
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    levels = np.array([-1, 0, 0.5])
    codes = levels if kind == "f" else (levels + (kind == "u")) * 2 ** (bits - 1)
    dtype = f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}"
    (record,) = read_capture(pair(codes.astype(dtype).tobytes(), datatype)).records
    assert record.samples().tolist() == [[-1, 0, 0.5]]


def test_sigmf_from_a_measurement_has_volts_and_names_by_either_file(pair):
    meta = pair(
        bytes([1, 2, 3, 255]),
        "ri8",
        core_num_channels=2,
        core_sha512=hashlib.sha512(bytes([1, 2, 3, 255])).hexdigest(),
        vlc_channel_names=["CH1", "CH3"],
        vlc_volts_per_code=[0.5, 2],
        vlc_offset_volts=[1, 0],
        vlc_start_time=-1e-6,
    )
    data = meta.with_suffix(".sigmf-data")
    for paths in (meta, data, [data, meta], meta.parent):
        (record,) = read_capture(paths, channels=["3", "1"]).records
        assert (record.samples().tolist(), record.start_time) == ([[4, -2], [1.5, 2.5]], -1e-6)


@pytest.mark.parametrize(("second_index", "lengths"), [(1050, [200]), (9000, [50, 150])])
def test_sigmf_is_split_where_samples_were_missed(pair, second_index, lengths):
    captures = [
        {"core:sample_start": start, "core:global_index": index}
        for start, index in [(0, 1000), (50, second_index)]
    ]
    records = read_capture(pair(RAW, captures=captures)).records
    assert [record.samples().size for record in records] == lengths


def test_sigmf_may_describe_a_file_with_a_header(saved):
    saved(b"head" + RAW + b"end", "rx.dat")
    captures = [{"core:sample_start": 0, "core:header_bytes": 4}]
    metadata = sigmf_metadata(captures=captures, core_dataset="rx.dat", core_trailing_bytes=3)
    (record,) = read_capture(saved(metadata, "a.sigmf-meta").parent).records
    np.testing.assert_array_equal(record.samples(), SAMPLES[:1])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"datatype": "cf32_le"}, "complex"),
        ({"datatype": "rf16_le"}, "does not define"),
        ({"core_sha512": "0" * 128}, "checksum"),
        ({"core_num_channels": 3}, "no whole number"),
        ({"core_num_channels": 10**12}, "num_channels"),
        ({"core_sample_rate": "fast"}, "not a number"),
        ({"vlc_volts_per_code": [1, 2]}, "one value for each"),
        ({"vlc_format_version": 2}, "upgrade"),
        ({"captures": [{"core:sample_start": 200}]}, "cut short"),
    ],
)
def test_unusable_sigmf_is_refused(pair, fields, message):
    with pytest.raises(VlcError, match=rf"a\.sigmf-meta: .*{message}"):
        read_capture(pair(RAW, **fields))


def test_half_a_sigmf_pair_is_refused(saved):
    outside = saved(RAW, "outside")
    for path in (
        saved(RAW, "a.sigmf-data"),
        saved(sigmf_metadata(core_dataset=str(outside)), "b.sigmf-meta"),
    ):
        with pytest.raises(VlcError, match="copy both files"):
            read_capture(path, sample_rate_hz=1e9)


def test_sigmf_archives_may_be_compressed_and_hold_several_recordings(saved, record_of, refusal_of):
    members = {}
    for name, volts in [("r10", SAMPLES[1]), ("r9", SAMPLES[0])]:
        members |= {f"{name}.sigmf-data": volts.tobytes(), f"{name}.sigmf-meta": sigmf_metadata()}

    def write_zip(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    for content in (tar_file(members), gzip.compress(tar_file(members)), written(write_zip)):
        records = read_capture(saved(content)).records
        np.testing.assert_array_equal([record.samples()[0] for record in records], SAMPLES)
    first_recording = len(tar_file(dict(list(members.items())[:2])).rstrip(b"\0"))
    assert "breaks off" in refusal_of(tar_file(members)[: -(-first_recording // 512) * 512])
    np.testing.assert_array_equal(record_of(sigmf_archive(VOLTS)).samples(), SAMPLES)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_wav_full_scale_is_one(record_of, width):
    top = 2 ** (8 * width - 1)
    codes = [code + 128 * (width == 1) for code in (-top, top // 2, 0, -1)]
    frames = b"".join(code.to_bytes(width, "little", signed=width > 1) for code in codes)
    record = record_of(pcm_wav_file(frames, width, 2, 4 * 10**9))
    assert (record.sample_rate_hz, record.samples().tolist()) == (4e9, [[-1, 0], [0.5, -1 / top]])


def test_extensible_wav_with_other_chunks(record_of):
    form = struct.pack("<HHIIHHHHII12x", 0xFFFE, 2, 48000, 0, 8, 32, 22, 32, 3, 3)
    chunks = [(b"LIST", b"odd"), (b"fmt ", form), (b"data", SAMPLES.T.tobytes()), (b"id3 ", b"")]
    body = b"".join(
        name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2) for name, data in chunks
    )
    record = record_of(b"RIFF" + struct.pack("<I", len(body) + 4) + b"WAVE" + body)
    np.testing.assert_array_equal(record.samples(), SAMPLES)


@pytest.mark.parametrize(
    ("offset", "layout", "value", "message"),
    [
        (20, "<H", 7, "encoding 7"),
        (22, "<H", 3, "3 channels"),
        (40, "<I", 2**32 - 1, "are left"),
        (40, "<I", 40, "size before it is wrong"),
    ],
)
def test_unusable_wav_is_refused(refusal_of, offset, layout, value, message):
    assert message in refusal_of(patched(pcm_wav_file(bytes(80), 2, 2), offset, layout, value))


@pytest.mark.parametrize(
    "volts",
    [
        NOISE,
        NOISE * 1e-7,
        np.rint(NOISE * 3000),
        np.r_[np.zeros(50_000), NOISE, 0.5 ** np.arange(200)],
    ],
    ids=["volts", "amperes", "codes", "silence and a fading tail"],
)
def test_raw_floats_need_only_the_rate(record_of, refusal_of, volts):
    content = volts.astype("<f4").tobytes()
    assert "--rate" in refusal_of(content)
    assert record_of(content, sample_rate_hz=1e9).samples().tobytes() == content
    assert "cut short" in refusal_of(content[:-1], sample_rate_hz=1e9)


NOT_RAW = {
    "random bytes": np.random.default_rng(0).bytes(4000),
    "zeros": bytes(4000),
    "prose": b"The LED was 30 cm from the photodiode. \n" * 100,
    "digits": b"0.12:" * 400,
    "doubles": NOISE.tobytes(),
    "whole doubles": np.rint(NOISE * 50).tobytes(),
    "int16": (NOISE * 3000).astype("<i2").tobytes(),
    "big-endian": NOISE.astype(">f4").tobytes(),
    "junk after floats": RAW * 400 + b"\xff" * 4,
    ".bin": b"XX" + bin_file(bin_waveform("1", NOISE))[2:],
    ".npy": bytes(8) + npy_file(SAMPLES)[8:],
    "WAV": bytes(4) + pcm_wav_file(RAW, 4, 1)[4:],
}


@pytest.mark.parametrize("name", NOT_RAW)
def test_other_content_is_never_taken_for_raw_floats(refusal_of, name):
    assert "not a supported" in refusal_of(NOT_RAW[name], sample_rate_hz=1e9)


@pytest.mark.parametrize("name", ["a.WFM", "a.npy", "a.cfile"])
def test_floats_under_the_name_of_another_format_are_refused(saved, name):
    with pytest.raises(VlcError, match="not a supported"):
        read_capture(saved(RAW, name), sample_rate_hz=1e9)
