"""One capture, stored in every format, gives the same bit errors."""

import numpy as np
import pytest
from captures import capture_writers as writers
from gnuradio import blocks, gr, vlc

LINK = vlc.Link.load("dpwc-2x2", {"frame.data_symbols": 2})
# With 8-bit codes and a step that is a power of two, every format holds the volts exactly.
STEP = 2.0**-7


@pytest.fixture(scope="module")
def volts():
    light = vlc.apply_channel(LINK, vlc.transmit(LINK, frames=2), 22, seed=1)
    light -= light.mean(axis=1, keepdims=True)
    return (np.rint(light / np.abs(light).max() * 127) * STEP).astype(np.float32)


def each_channel(write):
    return lambda volts: [write(row / STEP, number) for number, row in enumerate(volts, 1)]


def float_wav(volts):
    wavfile = pytest.importorskip("scipy.io.wavfile")
    content = writers.written(lambda file: wavfile.write(file, 1, volts.T))
    return writers.patched(content, 24, "<I", 10**9)


FORMATS = {
    "Keysight .bin": lambda v: writers.bin_file(*map(writers.bin_waveform, "12", v)),
    "Keysight .csv": lambda v: "x-axis,1,2\nsecond,Volt,Volt\n" + writers.exact_rows(v),
    "Keysight .h5": lambda v: writers.keysight_h5_file({"Channel 1": v[0], "Channel 2": v[1]}),
    ".isf": each_channel(
        lambda codes, n: writers.isf_file(codes, WFID=f'"Ch{n}"', YMULT=STEP, YOFF=0, YZERO=0)
    ),
    ".wfm": each_channel(lambda codes, n: writers.wfm_file(codes, gain=STEP, offset=0)),
    ".trc": each_channel(lambda codes, n: writers.trc_file(codes, gain=STEP, offset=0, channel=n)),
    "Tektronix .csv": writers.tektronix_csv,
    "Tektronix side by side": writers.side_by_side_csv,
    "Rigol .csv": writers.rigol_csv,
    "Siglent .csv": writers.siglent_csv,
    "rounded .csv": lambda v: "t,a,b\n" + writers.exact_rows(v, "{:.2E},"),
    "MATLAB v5": lambda v: writers.mat_file(True, rx=v.T, fs=1e9),
    "MATLAB v7.3": lambda v: writers.mat73_file(rx=v, fs=1e9),
    ".npz": lambda v: writers.npz_file(True, rx=v, fs=1e9),
    "PCM WAV": lambda v: writers.pcm_wav_file((v.T * 2**15).astype("<i2").tobytes(), 2, 2),
    "float WAV": float_wav,
}
WITHOUT_RATE = {".npy": writers.npy_file, "values only": lambda v: writers.exact_rows(v, "")}


@pytest.fixture(scope="module")
def require_same_errors(volts):
    expected = vlc.receive(LINK, volts)
    assert 0 < expected.bit_errors < expected.bits / 5

    def check(paths, **options):
        (record,) = vlc.read_capture(paths, **options).records
        np.testing.assert_array_equal(record.samples(), volts)
        result = vlc.replay(LINK, paths, **options)
        assert (result.bit_errors, result.bits) == (expected.bit_errors, expected.bits)

    return check


@pytest.mark.parametrize("form", FORMATS | WITHOUT_RATE)
def test_format(saved, volts, require_same_errors, form):
    content = (FORMATS | WITHOUT_RATE)[form](volts)
    files = content if isinstance(content, list) else [content]
    paths = [saved(each, name) for name, each in zip("ab", files, strict=False)]
    require_same_errors(paths, sample_rate_hz=1e9 if form in WITHOUT_RATE else None)


def test_sigmf_pair_and_archive(saved, tmp_path, volts, require_same_errors):
    sigmf = pytest.importorskip("sigmf")
    data = saved(volts.T.tobytes(), "a.sigmf-data")
    fields = {"core:datatype": "rf32_le", "core:num_channels": 2, "core:sample_rate": 1e9}
    recording = sigmf.SigMFFile(data_file=str(data), global_info=fields)
    recording.add_capture(0)
    recording.tofile(str(tmp_path / "a.sigmf-meta"))
    recording.archive(str(tmp_path / "b.sigmf"))
    require_same_errors(data)
    require_same_errors(tmp_path / "b.sigmf")


def test_gnu_radio_file_sinks(tmp_path, volts, require_same_errors):
    for number, row in enumerate(volts, 1):
        graph = gr.top_block()
        sink = blocks.file_sink(gr.sizeof_float, str(tmp_path / f"rx_ch{number}.bin"))
        graph.connect(blocks.vector_source_f(row.tolist()), sink)
        graph.run()
        sink.close()
    require_same_errors(tmp_path, sample_rate_hz=1e9)
