"""The demappers as their equations read, in double precision, for one block at Es = 1."""

import numpy as np

SIZE, USED = 64, 27
BINS = np.arange(1, USED + 1)
POWER = 2 * USED / SIZE


def labels(order):
    width = order.bit_length() - 1
    return np.arange(order)[:, None] >> np.arange(width)[::-1] & 1


def points(order):
    """Rectangular Gray QAM, with all zeros at the most positive level."""

    def levels(bits):
        steps = np.cumsum(bits, axis=1) % 2 @ 2 ** np.arange(bits.shape[1])[::-1]
        return 2 ** bits.shape[1] - 1 - 2 * steps

    bits = labels(order)
    half = (bits.shape[1] + 1) // 2
    grid = levels(bits[:, :half]) + 1j * levels(bits[:, half:])
    return grid / np.sqrt(np.mean(np.abs(grid) ** 2))


def to_time(symbols):
    padded = np.concatenate([np.zeros_like(symbols[..., :1]), symbols], axis=-1)
    return np.fft.irfft(padded, SIZE, norm="ortho")


def to_bins(samples):
    return np.fft.rfft(samples, norm="ortho")[..., BINS]


def scores(distances, priors):
    return priors @ (0.5 - labels(distances.shape[1])).T - distances


def max_log(distances, priors):
    total = scores(distances, priors)
    bits = labels(distances.shape[1]).T
    best = [[total[:, bit == value].max(axis=1) for bit in bits] for value in (0, 1)]
    return np.subtract(*best).T - priors


def linear(qam, y, noise, priors, gain=1):
    return max_log(np.abs(gain * qam - to_bins(y)[:, None]) ** 2 / np.c_[noise], priors)


def bussgang(limits):
    x = np.linspace(-9, 9, 200_001) * np.sqrt(POWER)
    weights = np.exp(-(x**2) / (2 * POWER))
    z = np.clip(x, *limits)
    gain = np.average(x * z, weights=weights) / POWER
    return gain, float(np.cov(z - gain * x, aweights=weights, ddof=0))


def paper(qam, y, noise, priors, limits):
    guess = qam[(priors < 0) @ 2 ** np.arange(priors.shape[1])[::-1]]
    distances = np.empty((USED, len(qam)))
    for k in range(USED):
        trials = np.tile(guess, (len(qam), 1))
        trials[:, k] = qam
        clipped = to_bins(np.clip(to_time(trials), *limits))
        distances[k] = np.abs(clipped[:, k] - to_bins(y)[k]) ** 2
    return max_log(distances / np.c_[noise], priors)


def ep(qam, y, noise, each_priors, limits):
    """For white noise. Each sample's posterior is integrated numerically."""
    p, t = np.zeros(SIZE), POWER
    r = v = distances = None
    for priors in each_priors:
        if r is not None:
            total = scores(distances, priors)
            chances = np.exp(total - total.max(axis=1, keepdims=True))
            chances /= chances.sum(axis=1, keepdims=True)
            means = chances @ qam
            w = np.sum(chances @ np.abs(qam) ** 2 - np.abs(means) ** 2) * 2 / SIZE
            w, q = np.clip(w, 1e-4, 0.9 * v), to_time(means)
            t = w * v / (v - w)
            p = q + t / v * (q - r)
        steps = np.linspace(-9, 9, 4001)
        x = p[:, None] + np.sqrt(t) * steps
        log = -(steps**2) / 2 - (y[:, None] - np.clip(x, *limits)) ** 2 / (2 * noise)
        chances = np.exp(log - log.max(axis=1, keepdims=True))
        h = np.average(x, axis=1, weights=chances)
        w = np.average((x - h[:, None]) ** 2, axis=1, weights=chances).mean()
        w = np.clip(w, 1e-6, 0.9999 * t)
        v = w * t / (t - w)
        r = h + v / t * (h - p)
        distances = np.abs(qam - to_bins(r)[:, None]) ** 2 / v
        yield max_log(distances, priors)
