"""Speed in flowgraphs, per CPU-second. docs/performance.md has the method."""

import statistics
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .. import _native
from ..blocks.receive import ber_sink, receiver
from ..blocks.transmit import transmitter
from ..channels.optical import apply_channel
from ..errors import VlcError
from ..link import Link
from ..modem.receiving import train
from ..modem.sending import transmit
from ..plan import Plan
from .fetch_benchmark import fetch_vs_socket
from .ldpc_benchmark import ldpc_figures
from .replay_benchmark import replay_figures
from .timing import Looper, cpu_seconds, run_alone

ROUNDS = 5
SOAK_CAPTURES = 500
DESCRIPTIONS = {
    "fft_samples": "FFTW, 512-point real transform (samples)",
    "rx_samples": "Receiver (samples)",
    "rx_bits": "Receiver (payload bits)",
    "tracking_rx_samples": "Receiver tracking 20 ppm, oversampled twice (samples)",
    "tx_samples": "Transmitter (samples)",
    "sis_rx_samples": "SIS-OFDM receiver, 4x4 (samples)",
    "indc_rx_samples": "I-NDC receiver, 4x4 (samples)",
    "stock_bits": "GNU Radio's digital.ofdm_rx (payload bits)",
}
_RATIOS = {
    "rx_vs_fft": ("rx_samples", "fft_samples"),
    "tx_vs_fft": ("tx_samples", "fft_samples"),
    "rx_vs_stock": ("rx_bits", "stock_bits"),
    "tracking_rx_vs_fft": ("tracking_rx_samples", "fft_samples"),
    "sis_rx_vs_fft": ("sis_rx_samples", "fft_samples"),
    "indc_rx_vs_fft": ("indc_rx_samples", "fft_samples"),
}
_FFT_SIZE = 512
_FFT_BATCH = 64
_SNR_DB = 28
# Long frames, as in a stream that never pauses. The stock receiver gets its longest too.
_DATA_SYMBOLS = 256
_LOOP_FRAMES = 3
_TRACKING_PPM = 20
_BUFFER_SAMPLES = 2**17


def modem() -> dict[str, Any]:
    return _summary(list(_rounds()))


def replay() -> dict[str, Any]:
    figures = replay_figures()
    ratios = {
        "replay_vs_decimate": figures["replay_seconds"] / figures["decimate_seconds"],
        "deep_vs_replay": figures["deep_replay_seconds"] / figures["replay_seconds"],
    }
    return {"ratios": ratios, "replay": figures}


def lab() -> dict[str, Any]:
    figures = fetch_vs_socket() | run_alone("soak_benchmark", str(SOAK_CAPTURES))
    ratio = figures["fetch_seconds"] / figures["socket_seconds"]
    return {"ratios": {"fetch_vs_socket": ratio}, "lab": figures}


def ldpc() -> dict[str, Any]:
    ratio, figures = ldpc_figures(_fft_samples, ROUNDS)
    return {"ratios": {"ldpc_vs_fft": ratio}, "ldpc": figures}


def _rounds() -> Iterator[dict[str, float]]:
    """Every contender runs in each round, so that a busy machine slows them alike."""
    shared = _link(oversampling=1, clock="shared")
    tracking = _link(oversampling=2, clock="separate")
    plan = train(shared, apply_channel(shared, transmit(shared), _SNR_DB))
    shared_loop, tracking_loop = (
        apply_channel(link, transmit(link, plan, frames=_LOOP_FRAMES), _SNR_DB)
        for link in (shared, tracking)
    )
    # The rate that the receiver is told is off by the clock offset.
    tracking_rate = tracking.ofdm.sample_rate_hz / (1 + _TRACKING_PPM * 1e-6)
    for _ in range(ROUNDS):
        frames = _frames_received(shared, plan, shared_loop, shared.ofdm.sample_rate_hz, 600)
        tracked = _frames_received(tracking, plan, tracking_loop, tracking_rate, 150)
        sent = _frames_sent(shared, plan, 600)
        yield {
            "fft_samples": _fft_samples(),
            "rx_samples": frames * shared.frame_samples * shared.mimo.detectors,
            "rx_bits": frames * shared.frame_bits,
            "tracking_rx_samples": tracked * tracking.frame_samples * tracking.mimo.detectors,
            "tx_samples": sent * shared.frame_samples * shared.mimo.leds,
            "sis_rx_samples": _spatial_samples("sis-aco", 28),
            "indc_rx_samples": _spatial_samples("i-ndc", 72),
            "stock_bits": _stock_bits(),
        }


def _summary(measured: Sequence[dict[str, float]]) -> dict[str, Any]:
    return {
        "ratios": {
            name: statistics.median(each[ours] / each[theirs] for each in measured)
            for name, (ours, theirs) in _RATIOS.items()
        },
        "per_cpu_second": {
            name: statistics.median(each[name] for each in measured) for name in DESCRIPTIONS
        },
        "instruction_set": _native.instruction_sets()[0],
    }


def _link(oversampling: int, clock: str) -> Link:
    settings = {"ofdm.oversampling": oversampling, "ofdm.sample_rate_hz": oversampling * 250e6}
    return Link.load(
        "dpwc-2x2", {**settings, "receiver.clock": clock, "frame.data_symbols": _DATA_SYMBOLS}
    )


def _fft_samples() -> float:
    batches = 10_000
    seconds: float = _native.time_real_transforms(_FFT_SIZE, _FFT_BATCH, batches)
    return _FFT_SIZE * _FFT_BATCH * batches / seconds


def _frames_received(
    link: Link, plan: Plan | None, loop: NDArray[np.float32], rate: float, frames: int
) -> float:
    graph = gr.top_block()
    source = Looper(loop, frames * link.frame_samples)
    decoder, counter = receiver(link, plan, rate), ber_sink(link)
    for port in range(len(loop)):
        source.set_min_output_buffer(port, _BUFFER_SAMPLES)
        graph.connect((source, port), (decoder, port))
    graph.connect(decoder, counter)
    seconds = cpu_seconds(graph) - source.cpu_seconds
    result = counter.result()
    if result.frames != frames or result.ber > 1e-3:
        raise VlcError(f"the receiver is broken, so its speed means nothing: {result}")
    return frames / seconds


def _spatial_samples(preset: str, snr_db: float) -> float:
    link = Link.load(preset, {"channel.led": "analog", "receiver.clock": "shared"})
    loop = apply_channel(link, transmit(link, frames=_LOOP_FRAMES), snr_db)
    frames = _frames_received(link, None, loop, link.ofdm.sample_rate_hz, 200)
    return frames * link.frame_samples * link.mimo.detectors


def _frames_sent(link: Link, plan: Plan, frames: int) -> float:
    graph = gr.top_block()
    source, sink = transmitter(link, plan, frames=frames), blocks.null_sink(gr.sizeof_float)
    for port in range(link.mimo.leds):
        source.set_min_output_buffer(port, _BUFFER_SAMPLES)
        graph.connect((source, port), (sink, port))
    return frames / cpu_seconds(graph)


def _stock_bits() -> float:
    # GNU Radio reads this setting once, as it loads.
    return float(run_alone("stock_receiver", GR_CONF_DEFAULT_BUFFER_SIZE=str(2**20)))
