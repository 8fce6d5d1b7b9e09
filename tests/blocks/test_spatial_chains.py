"""With a spatial scheme too, small blocks, whole blocks and NumPy give the same."""

import functools

import numpy as np
import pmt
import pytest
from blocks.graphs import (
    decode,
    feed,
    send,
    small_receiver,
    small_transmitter,
    tap,
    whole_receiver,
    wire,
)
from gnuradio import blocks, gr, vlc
from support import noisy, run_graph, sample, small_link

pytestmark = pytest.mark.timeout(60)

FRAMES = 3
CHUNKS = [97, 10_000_000]
# A preset, an SNR in dB at which it makes errors, and changes to it.
CASES = {
    "dco": ("dco", 45, {}),
    "aco": ("aco", 45, {}),
    "flip": ("flip", 45, {}),
    "ndc": ("ndc", 40, {}),
    "i-ndc": ("i-ndc", 45, {}),
    "sis-aco": ("sis-aco", 20, {}),
    "sis-dco": ("sis-dco", 20, {}),
    "sm": ("sm", 162, {}),
    "smp": ("smp", 172, {}),
    "mmse": ("i-ndc", 45, {"spatial.detector": "mmse"}),
    "shared-clock": ("ndc", 40, {"receiver.clock": "shared", "spatial.sign_rounds": 2}),
}
INDEXED = ("i-ndc", "sis-aco", "sis-dco", "sm")


@functools.cache
def case(name):
    """The link and its SNR. 19 symbols are a whole tile of 16 and part of another."""
    if name == "16-leds":
        gains = np.eye(16) + np.random.default_rng(1).uniform(0, 0.1, (16, 16))
        sizes = {"ofdm__oversampling": 1, "ofdm__used_subcarriers": 31, "frame__pilot_repeats": 4}
        link = small_link(
            16,
            16,
            spatial__scheme="sis-aco",
            spatial__offset=0.2,
            channel__gains=gains,
            channel__led="flat",
            drive__bias=0,
            pairwise__scheme="none",
            simulation__snr="received",
            **sizes,
        )
        return link, 14
    preset, snr_db, settings = CASES[name]
    common = {"frame.data_symbols": 19, "channel.led": "analog"}
    return vlc.Link.load(preset, {**common, **settings}), snr_db


def recorded(name):
    link, snr_db = case(name)
    return link, vlc.apply_channel(link, vlc.transmit(link, frames=FRAMES), snr_db, seed=1)


@pytest.mark.parametrize("name", [*CASES, "16-leds"])
def test_both_transmitters_send_the_same_samples(name):
    link, _ = case(name)
    whole = send([vlc.transmitter(link, frames=FRAMES)])
    assert whole.shape == (link.mimo.leds, FRAMES * link.frame_samples)
    assert np.array_equal(whole, send([vlc.transmitter(link, frames=FRAMES)], CHUNKS[0]))
    for chunk in CHUNKS:
        small = send([vlc.prbs_source(link, FRAMES), *small_transmitter(link)], chunk)
        assert np.array_equal(whole, small)
    # Only the header differs from a waveform file's, which says that it loops.
    same = whole == vlc.transmit(link, frames=FRAMES)
    assert np.delete(same.reshape(len(whole), FRAMES, -1), np.s_[576 : 3 * 576], axis=2).all()


@pytest.mark.parametrize("name", [*CASES, "16-leds"])
def test_both_receivers_and_numpy_decide_alike(name):
    link, snr_db = case(name)
    record = vlc.apply_channel(link, vlc.transmit(link, frames=FRAMES))
    ratio, ppm = (1, 0) if name == "shared-clock" else (2.5, 30)
    if ppm:
        record = sample(record, ratio, ppm, 0.1, 1.3)
    record = np.float32(noisy(record, vlc.noise_rms(link, snr_db) * np.sqrt(ratio)))
    rate = ratio * link.ofdm.sample_rate_hz
    expected = vlc.receive(link, record, sample_rate_hz=rate)
    assert expected.frames == FRAMES
    assert 0 < expected.ber < 0.2
    assert (expected.index_bit_errors > 0) == (link.spatial.scheme in INDEXED)

    decisions = []
    for chunk in CHUNKS:
        bits, small = decode(link, small_receiver(link, rate=rate), record, chunk)
        packed, whole = decode(link, whole_receiver(link, rate=rate), record, chunk)
        decisions.append(bits.reshape(FRAMES, -1))
        decisions.append(np.unpackbits(packed.reshape(FRAMES, -1), 1, link.frame_bits))
        assert small == whole
        assert all(value == getattr(expected, field) for field, value in vars(small).items())
    sent = [vlc.stages.prbs(link, number) for number in ((1, 2, 0) if ppm else (0, 1, 2))]
    assert all(np.array_equal(each, decisions[0]) for each in decisions)
    assert np.count_nonzero(decisions[0] != sent) == expected.bit_errors


@pytest.mark.parametrize("name", ["ndc", "shared-clock"])
def test_the_equalizer_defaults_to_the_synchronizers_oversampling(name):
    link, record = recorded(name)
    chain = [vlc.synchronizer(link), vlc.fullband_equalizer(link), vlc.led_detector(link)]
    assert str(decode(link, chain, record)[1]) == str(vlc.receive(link, record))


def test_user_bytes_cross_the_whole_blocks():
    link, _ = case("sis-aco")
    payload = np.random.default_rng(1).integers(0, 256, 1500, np.uint8)
    drive = send([blocks.vector_source_b(payload), vlc.transmitter(link, payload="bytes")], 97)
    received, _ = decode(link, whole_receiver(link), vlc.apply_channel(link, drive, 50))
    assert np.array_equal(received, payload)


def soft_outputs(chain, record, chunk=97, tags=()):
    """The equaliser's samples, if the chain has one, the bits' sink and the LLRs."""
    graph = gr.top_block()
    bits, llrs = blocks.vector_sink_b(), blocks.vector_sink_f()
    feed(graph, record, chain[0], tags)
    wire(graph, *chain, bits)
    graph.connect((chain[-1], 1), llrs)
    flat = tap(graph, chain[-2]) if len(chain) > 1 else list
    run_graph(graph, chunk)
    return flat(), bits, np.float32(llrs.data())


def test_the_equalizer_gives_its_tagged_gains_times_the_intensities_and_unit_noise():
    link, record = recorded("mmse")
    flat, bits, _ = soft_outputs(small_receiver(link), record)
    frames = zip(np.split(flat, FRAMES, axis=1), bits.tags(), strict=True)
    for number, (samples, tag) in enumerate(frames):
        sent = vlc.stages.led_modulate(link, vlc.stages.prbs(link, number))
        noise = samples - pmt.to_python(tag.value)["flat_gains"].reshape(4, 4) @ sent
        assert 0.7 < noise.std() < 1.3


def test_the_llr_port_gives_what_numpy_makes_of_the_equalized_samples():
    link, record = recorded("mmse")
    flat, bits, llrs = soft_outputs(small_receiver(link), record, CHUNKS[1])
    assert np.array_equal(llrs, soft_outputs(small_receiver(link), record, CHUNKS[0])[2])
    assert np.array_equal(bits.data(), decode(link, small_receiver(link), record)[0])
    tags = bits.tags()
    gains = [pmt.to_python(tag.value)["flat_gains"].reshape(4, 4) for tag in tags]
    frames = zip(np.split(flat, FRAMES, axis=1), gains, strict=True)
    expected = np.ravel([vlc.stages.index_llrs(link, *frame, noise_rms=1) for frame in frames])
    assert np.corrcoef(llrs, expected)[0, 1] > 0.999

    # The block also fits each symbol's offset. Told that there is none, it equals NumPy.
    for frame, tag in enumerate(tags):
        tag.offset = frame * flat.shape[1] // FRAMES
        tag.value = pmt.dict_add(tag.value, pmt.intern("offset_variance"), pmt.from_double(0))
    unfitted = soft_outputs([vlc.led_detector(link)], flat, tags=tags)[2]
    np.testing.assert_allclose(unfitted, expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    ("preset", "detector"), [("i-ndc", "ml"), ("ndc", "mmse"), ("sis-aco", "ml"), ("dco", "ml")]
)
def test_other_links_refuse_the_llr_port(preset, detector):
    link = vlc.Link.load(preset, {"spatial.detector": detector})
    # It is GNU Radio's start() that raises, so this is no VlcError.
    with pytest.raises(ValueError, match=r"i-ndc with spatial\.detector = mmse"):
        soft_outputs(small_receiver(link), np.zeros((link.mimo.detectors, 10)))


@pytest.mark.parametrize(
    "block",
    [
        vlc.pairwise_encoder,
        vlc.svd_precoder,
        vlc.channel_estimator,
        vlc.planner,
        vlc.svd_combiner,
        vlc.pairwise_decoder,
        functools.partial(vlc.ber_sink, planned_only=True),
    ],
)
@pytest.mark.parametrize("name", ["dco", "sm", "16-leds"])
def test_pairwise_blocks_refuse_a_spatial_link(name, block):
    with pytest.raises(vlc.VlcError, match=r"spatial\.scheme has no plan"):
        block(case(name)[0])


@pytest.mark.parametrize("block", [vlc.led_modulator, vlc.fullband_equalizer, vlc.led_detector])
def test_spatial_blocks_refuse_a_pairwise_link(block):
    with pytest.raises(vlc.VlcError, match=r"for links with a spatial\.scheme"):
        block("dpwc-2x2")


@pytest.mark.parametrize("oversampling", [0, 3])
def test_the_equalizer_refuses_an_oversampling_that_no_synchronizer_has(oversampling):
    with pytest.raises(vlc.VlcError, match="oversampling"):
        vlc.fullband_equalizer("ndc", oversampling)


def test_a_miswired_receiver_ends_and_decides_nothing():
    link, record = recorded("ndc")
    for chain in (
        small_receiver(link, oversampling=1),
        [vlc.synchronizer(link), vlc.led_detector(link)],
    ):
        assert decode(link, chain, record)[0].size == 0


def test_frames_of_another_order_are_dropped_and_counted_as_lost():
    link, record = recorded("ndc")
    other = link.with_settings({"modulation.order": 4})
    foreign = vlc.apply_channel(other, vlc.transmit(other, frames=FRAMES), 40)
    middle = slice(link.frame_samples, 2 * link.frame_samples)
    record[:, middle] = foreign[:, middle]
    for receiver in (small_receiver, whole_receiver):
        _, count = decode(link, receiver(link), record)
        assert (count.frames, count.frames_lost) == (2, 1)


@pytest.mark.parametrize("name", CASES)
def test_displays_get_noisy_points_and_each_subcarriers_snr(name):
    link, record = recorded(name)
    graph = gr.top_block()
    receiver, points, small = vlc.receiver(link), blocks.vector_sink_c(), small_receiver(link)
    feed(graph, record, receiver)
    feed(graph, record, small[0])
    wire(graph, *small)
    graph.connect((receiver, 1), points)
    spectra = []
    for source in (receiver, small[-1]):
        probe = vlc.snr_probe(link)
        graph.connect(source, probe)
        for stream in range(link.streams):
            spectra.append(blocks.vector_sink_f(32))
            graph.connect((probe, stream), spectra[-1])
    run_graph(graph, 301)

    expected = vlc.receive(link, record)
    whole_db, small_db = np.reshape([sink.data() for sink in spectra], (2, -1, FRAMES, 32))
    assert np.array_equal(whole_db, small_db)
    mean_db = 10 * np.log10(np.mean(10 ** (whole_db / 10), axis=1))
    assert np.allclose(mean_db[:, 1:], expected.snr_db, atol=0.01)
    shown = np.array(points.data())
    assert len(shown) * np.log2(link.modulation.order) == expected.bits - expected.index_bits
    noise = 10 ** (expected.evm_db / 10)
    assert 0.9 < np.mean(np.abs(shown) ** 2) < 1.1 + noise
    if not expected.index_bits and not link.spatial.is_pam:
        bits = [vlc.stages.prbs(link, number) for number in range(FRAMES)]
        sent = vlc.stages.qam_map(bits, link.modulation.order)
        assert np.mean(np.abs(shown - sent) ** 2) == pytest.approx(noise, rel=1e-3)
    assert len(np.unique(shown)) > len(shown) / 2
    assert shown.imag.any() != link.spatial.is_pam
