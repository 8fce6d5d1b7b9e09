"""With a code too, small blocks, whole blocks and NumPy give the same."""

import functools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from blocks.graphs import decode, send, small_receiver, small_transmitter, whole_receiver, wire
from gnuradio import blocks, gr, vlc
from support import run_graph

pytestmark = pytest.mark.timeout(60)

FRAMES = 3
CHUNKS = [97, 10_000_000]
SHORT = {"coding.code": "802.11-648-1/2", "frame.data_symbols": 37}
NARROW = {"ofdm.fft_size": 64, "ofdm.used_subcarriers": 27, "ofdm.prefix_samples": 12}
# Changes to a preset, and SNRs in dB at which it loses some codewords and none.
# No frame is a whole number of tiles or of codewords.
CASES = {
    "dpwc-ldpc": ({**SHORT, **NARROW, "frame.pilot_repeats": 4}, 14, 18),
    "bicm-16": (SHORT, 8, 14),
    "ci-ndc": (SHORT, 36, 52),
}
NEXT_CASE = "next case"


@functools.cache
def case(name):
    """The link and its plan."""
    link = vlc.Link.load(name, CASES[name][0])
    if link.spatial:
        return link, None
    return link, vlc.train(link, vlc.apply_channel(link, vlc.transmit(link, frames=2), 30))


def bits_out(source, *chain):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    wire(graph, source, *chain, sink)
    run_graph(graph)
    return np.uint8(sink.data())


@pytest.mark.parametrize("name", CASES)
def test_both_transmitters_send_the_same_samples(name):
    link, plan = case(name)
    for chunk in CHUNKS:
        whole = send([vlc.transmitter(link, plan, frames=FRAMES)], chunk)
        small = send([vlc.prbs_source(link, FRAMES), *small_transmitter(link, plan)], chunk)
        assert whole.shape == (link.mimo.leds, FRAMES * link.frame_samples)
        assert np.array_equal(whole, small)


@pytest.mark.parametrize("name", CASES)
def test_both_receivers_and_numpy_count_alike(name):
    link, plan = case(name)
    drive = vlc.transmit(link, plan, frames=FRAMES)
    record = vlc.apply_channel(link, drive, CASES[name][1], seed=1)
    expected = vlc.receive(link, record, plan)
    assert expected.frames == FRAMES
    assert 0 < expected.codeword_errors < expected.codewords
    assert 0 < expected.raw_ber < 0.3

    sent = [vlc.stages.prbs(link, number) for number in range(FRAMES)]
    for chunk in CHUNKS:
        bits, small = decode(link, small_receiver(link, plan), record, chunk)
        packed, whole = decode(link, whole_receiver(link, plan), record, chunk)
        bits = bits.reshape(FRAMES, -1)
        assert small == whole
        assert vars(small) == {field: getattr(expected, field) for field in vars(small)}
        assert np.array_equal(bits, np.unpackbits(packed.reshape(FRAMES, -1), 1, link.frame_bits))
        assert np.count_nonzero(bits != sent) == expected.bit_errors


@pytest.mark.parametrize("name", CASES)
def test_a_users_data_survive_raw_errors(name):
    link, plan = case(name)
    random = np.random.default_rng(1)

    def channel(*chain):
        return vlc.apply_channel(link, send(chain, CHUNKS[0]), CASES[name][2], seed=1)

    pattern = channel(vlc.transmitter(link, plan, frames=FRAMES))
    assert vlc.receive(link, pattern, plan).raw_bit_errors > 20

    payload = random.integers(0, 256, FRAMES * (link.frame_bits // 8) - 5, np.uint8)
    record = channel(blocks.vector_source_b(payload), vlc.transmitter(link, plan, "bytes"))
    received, count = decode(link, whole_receiver(link, plan), record)
    assert np.array_equal(received, payload)
    assert (count.bits, count.raw_bits) == (0, 0)

    bits = random.integers(0, 2, FRAMES * link.frame_bits, np.uint8)
    record = channel(blocks.vector_source_b(bits), *small_transmitter(link, plan))
    received, count = decode(link, small_receiver(link, plan), record)
    assert np.array_equal(received, bits)
    assert (count.bits, count.raw_bits) == (0, 0)


def run_miswired():
    """Runs in a process of its own, where GNU Radio's log can be read."""
    for name in CASES:
        link, _ = case(name)
        encoder, *rest = small_transmitter(link)
        assert send([vlc.prbs_source(link, 2 * FRAMES), *rest]).size == 0
        print(NEXT_CASE, flush=True)
    assert bits_out(vlc.prbs_source(link, FRAMES), encoder, vlc.ldpc_encoder(link)).size == 0

    link, _ = case("dpwc-ldpc")
    hard = [*small_receiver(link)[:-2], vlc.pairwise_decoder(link), vlc.qam_demapper(4)]
    bits, count = decode(link, hard, vlc.apply_channel(link, vlc.transmit(link, frames=2), 30))
    assert bits.size > 0
    assert (count.frames, count.bits, count.raw_bits) == (0, 0, 0)


def test_a_missing_encoder_or_decoder_is_reported_and_never_counted():
    done = subprocess.run(
        [sys.executable, "-c", "from blocks.test_coded_chains import *; run_miswired()"],
        cwd=Path(__file__).parents[1],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=50,
    )
    assert done.returncode == 0, done.stdout
    *unencoded, log = done.stdout.split(NEXT_CASE)
    assert ["put an LDPC Encoder" in each for each in unencoded] == [True] * len(CASES)
    assert log.count("already encoded") == 1
    assert log.count("not counted until they have been decoded") == 1


@pytest.mark.parametrize("decoder", vlc.sections.LDPC_DECODERS)
def test_nan_is_an_erasure_and_infinity_a_certainty(decoder):
    link = case("dpwc-ldpc")[0].with_settings({"coding.decoder": decoder})
    signs = 1 - 2.0 * bits_out(vlc.prbs_source(link, 1), vlc.ldpc_encoder(link))
    erased = np.random.default_rng(1).random(signs.size) < 0.2
    frames = [
        np.where(erased, np.nan, signs * np.inf),
        np.full(signs.size, np.nan),
        np.zeros(signs.size),
        np.where(erased, -np.inf, np.inf),  # certain, and no codeword
        signs * 4,
    ]
    source = blocks.vector_source_f(np.concatenate(frames))
    mixed, unknown, zero, _, after = bits_out(source, vlc.ldpc_decoder(link)).reshape(5, -1)
    assert np.array_equal(mixed, vlc.stages.prbs(link, 0))
    assert not unknown.any()
    assert not zero.any()
    assert np.array_equal(after, mixed)


@pytest.mark.parametrize("block", [vlc.ldpc_encoder, vlc.pairwise_soft_decoder, vlc.ldpc_decoder])
def test_the_blocks_refuse_a_link_with_no_code(block):
    with pytest.raises(vlc.VlcError, match=r"for links with a \[coding\] section"):
        block("dpwc-2x2")


def test_the_soft_decoder_refuses_a_spatial_link():
    with pytest.raises(vlc.VlcError, match=r"spatial\.scheme has no plan"):
        vlc.pairwise_soft_decoder("bicm-16")
