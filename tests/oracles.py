"""Slow and obvious NumPy versions of the mathematics. They share no code with the product."""

import itertools

import numpy as np


def qam_points(order):
    """The point of each label."""
    bits = int(np.log2(order))
    q_bits = bits // 2

    def levels(count):
        gray = [n ^ (n >> 1) for n in range(count)]
        return [count - 1 - 2 * gray.index(label) for label in range(count)]

    points = []
    rows = 2**q_bits
    for i, q in itertools.product(levels(order // rows), levels(rows)):
        if order in (32, 128, 512) and abs(i) > 1.5 * rows:
            if abs(q) > rows / 2:
                i, q = np.sign(i) * (abs(i) - rows), np.sign(q) * (2 * rows - abs(q))
            else:
                i, q = np.sign(i) * (2 * rows - abs(i)), np.sign(q) * (abs(q) + rows)
        points.append(i + 1j * q)
    points = np.array(points)
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


def qam_map(bits, order):
    width = int(np.log2(order))
    return qam_points(order)[np.reshape(bits, (-1, width)) @ (1 << np.arange(width)[::-1])]


def pairwise_encode(symbols, plan, scheme):
    """[..., stream, subcarrier], by the two stages of the paper."""
    coded = np.array(symbols, complex)
    if scheme in ("sc", "dual"):
        for pair, (strong, weak) in enumerate(plan.subcarrier_pairs):
            turn = np.exp(1j * np.radians(plan.psi_deg[:, pair].astype(float)))
            a, b = turn * coded[..., strong], turn * coded[..., weak]
            coded[..., strong], coded[..., weak] = a.real + 1j * b.real, a.imag + 1j * b.imag
    if scheme in ("sch", "dual"):
        for pair, (strong, weak) in enumerate(plan.stream_pairs):
            angle = np.radians(plan.phi_deg[pair].astype(float))
            c, d = coded[..., strong, :].copy(), coded[..., weak, :].copy()
            coded[..., strong, :] = np.cos(angle) * c - np.sin(angle) * d
            coded[..., weak, :] = np.sin(angle) * c + np.cos(angle) * d
    return coded


def exhaustive_decode(equalised, gains, plan, scheme, order):
    """Tries every point, or pair of points, against the whole received symbol."""
    _, streams, used = equalised.shape
    pairs = [tuple(pair) for pair in plan.stream_pairs] if scheme in ("sch", "dual") else []
    joint = pairs + [(s,) for s in range(streams) if not any(s in pair for pair in pairs)]
    decided = np.zeros(equalised.shape, complex)
    for members, k in itertools.product(joint, range(used)):
        candidates = np.array(list(itertools.product(qam_points(order), repeat=len(members))))
        # The code is linear over the reals, so unit vectors give its matrix.
        units = np.zeros((len(members), 2, streams, used), complex)
        for n, stream in enumerate(members):
            units[n, :, stream, k] = 1, 1j
        matrix = (
            (gains * pairwise_encode(units, plan, scheme))
            .view(float)
            .reshape(-1, 2 * streams * used)
        )
        touched = np.any(matrix != 0, axis=0)
        expected = candidates.view(float) @ matrix[:, touched]
        for t, symbol in enumerate(equalised):
            received = (gains * symbol.astype(complex)).view(float).ravel()[touched]
            best = np.argmin(np.sum((expected - received) ** 2, axis=1))
            decided[t, list(members), k] = candidates[best]
    return decided


def minimum_distance(angle_deg, ratio, order):
    """Equation 14, with signed differences."""
    steps = np.arange(1 - np.sqrt(order), np.sqrt(order))
    differences = (steps[:, None] + 1j * steps).ravel()
    turned = np.exp(1j * np.radians(angle_deg))[..., None] * differences[differences != 0]
    return np.min((ratio * turned.real) ** 2 + turned.imag**2, axis=-1)


def ofdm_symbols(values, first, fft_size, prefix, oversampling):
    """[symbol, subcarrier] to samples, as a plain sum of cosines."""
    time = np.arange(-prefix * oversampling, fft_size * oversampling) / oversampling
    bins = first + np.arange(values.shape[1])
    carriers = np.exp(2j * np.pi * np.outer(bins, time) / fft_size)
    return (2 * (values @ carriers).real / np.sqrt(fft_size)).ravel()


def complex_noise(random, *shape):
    return (random.standard_normal(shape) + 1j * random.standard_normal(shape)) / np.sqrt(2)
