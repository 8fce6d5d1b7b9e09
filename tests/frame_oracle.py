"""A transmitter written from docs/frame-format.md alone."""

import zlib

import numpy as np
import oracles

MASK = 2**64 - 1


def splitmix64(seed, index):
    z = (seed + (index + 1) * 0x9E3779B97F4A7C15) & MASK
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & MASK
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & MASK
    return z ^ (z >> 31)


def qpsk(seed, count):
    words = [splitmix64(seed, n) for n in range(count)]
    return np.array([(1 - (w & 2)) + 1j * (1 - 2 * (w & 1)) for w in words]) / np.sqrt(2)


def prbs(frame_number, count):
    bits = [int(bit) for bit in f"{splitmix64(5, frame_number) >> 33 | 1:031b}"]
    while len(bits) < 31 + count:
        bits.append(bits[-31] ^ bits[-28])
    return np.array(bits[31:])


def fingerprint(*numbers):
    return zlib.crc32("".join(f"{number}," for number in numbers).encode()) & 0xFFFF


def plan_fingerprint(plan):
    parts = (
        plan.precoders + 0,
        plan.subcarrier_pairs,
        plan.stream_pairs,
        plan.psi_deg + 0,
        plan.phi_deg + 0,
    )
    return zlib.crc32(b"".join(part.tobytes() for part in parts)) % 0xFFFFFF + 1


def header_bins(link, plan, number, loop, count, version, more_layout=()):
    ofdm = link.ofdm
    layout = fingerprint(
        ofdm.fft_size,
        ofdm.first_subcarrier,
        ofdm.used_subcarriers,
        ofdm.prefix_samples,
        link.mimo.leds,
        link.streams,
        link.frame.data_symbols,
        link.frame.pilot_repeats,
        *more_layout,
    )
    coding = fingerprint(
        link.modulation.order,
        ["none", "sc", "sch", "dual"].index(link.pairwise.scheme),
        ["optimal", "algebraic", "45"].index(link.pairwise.angles),
    )
    fields = [
        (version << 4, 1),
        (number, 4),
        (loop, 2),
        (layout, 2),
        (coding, 2),
        (0 if plan is None else plan_fingerprint(plan), 3),
        (0, 3),
    ]
    data = b"".join(value.to_bytes(size, "big") for value, size in fields)
    bits = np.unpackbits(np.frombuffer(data + zlib.crc32(data).to_bytes(4, "big"), np.uint8))
    outputs = [
        np.convolve(bits, [int(b) for b in f"{taps:07b}"]) % 2 for taps in (0o133, 0o171, 0o165)
    ]
    chips = 1 - 2 * np.transpose(outputs).ravel()
    spread = chips[101 * np.arange(4 * count) % len(chips)]
    return (spread * qpsk(3, 2 * count).view(float)).view(complex).reshape(2, count)


def control_symbols(link, plan, number, loop, version=1, more_layout=()):
    """The samples before the body and those after it, from bins of magnitude 1."""
    ofdm = link.ofdm
    size, first, count = ofdm.fft_size, ofdm.first_subcarrier, ofdm.used_subcarriers
    while count < 200:
        size, first, count = 2 * size, 2 * first - 1, 2 * count
    header = header_bins(link, plan, number, loop, count, version, more_layout)
    return [
        oracles.ofdm_symbols(values, first, size, size // 8, ofdm.oversampling)
        for values in (np.vstack([qpsk(1, count), header]), qpsk(2, count)[None])
    ]


def frame(link, plan, number, loop, version=1):
    """Drive levels, [LED, sample]."""
    ofdm, leds = link.ofdm, link.mimo.leds
    size, first, used = ofdm.fft_size, ofdm.first_subcarrier, ofdm.used_subcarriers
    amplitude = np.sqrt(link.streams / leds)
    opening, closing = control_symbols(link, plan, number, loop, version)
    points = oracles.qam_map(prbs(number, link.frame_bits), link.modulation.order)
    coded = oracles.pairwise_encode(
        points.reshape(-1, link.streams, used), plan, link.pairwise.scheme
    )
    data = np.einsum("lsk,tsk->ltk", plan.precoders, coded)

    edge = leds * link.frame.pilot_repeats
    base = qpsk(4, 2 * edge * used).reshape(-1, used)
    t = np.arange(2 * edge)
    rows = []
    for led in range(leds):
        cover = np.exp(2j * np.pi * led * t / leds)[:, None]
        pilots = amplitude * cover * base[t - t % leds + led]
        values = np.vstack([pilots[:edge], data[led], pilots[edge:]])
        body = oracles.ofdm_symbols(values, first, size, ofdm.prefix_samples, ofdm.oversampling)
        rows.append(np.concatenate([amplitude * opening, body, amplitude * closing]))
    gain = link.drive.rms / (amplitude * np.sqrt(2 * used / size))
    return np.clip(
        link.drive.bias + gain * np.array(rows), link.drive.clip_low, link.drive.clip_high
    )
