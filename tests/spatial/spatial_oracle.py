"""The spatial schemes in float64, from their definitions. It shares no code with the product."""

import itertools

import numpy as np
import oracles
from scipy import special

MULTIPLEXED = ("dco", "aco", "flip", "smp")
PAIRED = ("ndc", "i-ndc")


def numbers_of(bits, width):
    return bits.reshape(len(bits), -1, width) @ (1 << np.arange(width)[::-1])


def bits_of(numbers, width):
    return (numbers[..., None] >> np.arange(width)[::-1] & 1).reshape(len(numbers), -1)


class Scheme:
    """Bits are [symbol, bit], signals [symbol, sample, signal] and light [symbol, sample, LED]."""

    def __init__(self, link):
        self.spatial, self.name = link.spatial, link.spatial.scheme
        self.size, self.leds, self.order = link.ofdm.fft_size, link.mimo.leds, link.modulation.order
        self.is_pam, self.is_aco = self.name in ("sm", "smp"), self.name.endswith("aco")
        self.signals = self.leds if self.name in MULTIPLEXED else 1
        self.choices = self.leds // self.signals // (2 if self.name in PAIRED else 1)
        self.width, self.index_width = int(np.log2(self.order)), int(np.log2(self.choices))
        band = link.ofdm.first_subcarrier + np.arange(link.ofdm.used_subcarriers)
        self.bins = band[band % 2 == 1] if self.is_aco else band
        self.data_bits = self.signals * self.width * (self.size if self.is_pam else len(self.bins))
        self.symbol_bits = self.data_bits + self.size * self.index_width
        self.slots = np.ravel(self.spatial.pairs or range(1, self.leds + 1)).astype(int) - 1
        self.carriers = np.exp(2j * np.pi * np.outer(self.bins, np.arange(self.size)) / self.size)

    def levels(self):
        """The PAM level of each label."""
        steps = np.argsort([n ^ (n >> 1) for n in range(self.order)])
        if self.spatial.levels == "from-zero":
            return 2 * steps / (self.order - 1) / self.signals
        return 2 * (steps + 1) / (self.order + 1) / self.signals

    def bipolar(self, labels):
        points = oracles.qam_points(self.order)[labels].reshape(len(labels), self.signals, -1)
        return np.sqrt(2 / len(self.bins)) * (points @ self.carriers).real.swapaxes(1, 2)

    def light(self, signals, index):
        offset = self.spatial.offset
        if self.name in PAIRED:
            lit, index = abs(signals), self.slots[2 * index + (signals[..., 0] < 0)]
        elif self.name == "flip":
            lit = np.maximum(np.hstack([signals, -signals]), 0)
        elif self.is_aco:
            lit = np.maximum(signals, 0) + offset
        else:
            lit = np.maximum(signals + offset, 0)
        return lit if self.name in MULTIPLEXED else lit * np.eye(self.leds)[index]

    def modulate(self, bits):
        labels = numbers_of(bits[:, : self.data_bits], self.width)
        index = numbers_of(bits[:, self.data_bits :], self.index_width) if self.index_width else 0
        if self.is_pam:
            return self.light(self.levels()[labels].reshape(len(bits), self.size, -1), index)
        return self.light(self.bipolar(labels), index)

    def detect(self, received, gains, noise):
        """`received` is [symbol, sample, detector]."""
        detector = self.spatial.detector
        if detector == "printed" and self.name not in PAIRED:
            detector = "ml" if self.is_pam else "zf"
        if self.is_pam and detector == "ml":
            labels, index = self.search(received, gains)
        else:
            if self.name in MULTIPLEXED:
                signals, index = received @ np.linalg.pinv(gains).T, None
            else:
                index, amplitude = lit_led(detector, received, gains)
                signals = amplitude[..., None]
            if self.name in PAIRED:
                slot = np.argsort(self.slots)[index]
                signals, index = signals * (-1.0) ** slot[..., None], slot // 2
            if detector == "mmse":
                signals, llrs = self.mmse(received, gains, noise)
                index = (llrs < 0) @ (1 << np.arange(self.index_width)[::-1])
            labels = self.slice(signals)
            for _ in range(self.spatial.sign_rounds):
                labels = self.slice(np.sign(self.bipolar(labels)) * abs(amplitude[..., None]))
        bits = bits_of(labels, self.width)
        return np.hstack([bits, bits_of(index, self.index_width)]) if self.index_width else bits

    def search(self, received, gains):
        """Tries every vector of intensities."""
        tried = np.array(
            list(itertools.product(range(self.choices), *[range(self.order)] * self.signals))
        )
        expected = self.light(self.levels()[tried[:, 1:]], tried[:, 0]) @ gains.T
        distances = (np.sum((each[:, None] - expected) ** 2, axis=2) for each in received)
        best = tried[[each.argmin(axis=1) for each in distances]]
        return best[..., 1:], best[..., 0]

    def slice(self, signals):
        if self.is_pam:
            return abs(signals[..., None] - self.levels()).argmin(axis=-1)
        if self.name == "flip":
            signals = np.subtract(*np.split(signals, 2, axis=1))
        if self.spatial.aco_pairing:
            larger = signals > np.roll(signals, self.size // 2, axis=1)
            signals = larger * np.maximum(signals - self.spatial.offset, 0)
        points = signals.swapaxes(1, 2) @ self.carriers.conj().T
        points *= np.sqrt(2 * len(self.bins)) / self.size * (2 if self.is_aco else 1)
        return abs(points[..., None] - oracles.qam_points(self.order)).argmin(axis=-1)

    def mmse(self, received, gains, noise):
        """The mean of the signal, and the index LLRs as [symbol, sample, bit]."""
        columns = gains[:, self.slots] / noise
        deviation = 1 / np.sqrt(1 + np.sum(columns**2, axis=0))
        u = deviation * (received / noise @ columns)
        # Phi(u) exp(u^2 / 2), as a logarithm.
        log_mass = special.log_ndtr(u) + u**2 / 2
        log_weight = np.log(deviation) + log_mass
        means = deviation * (u + np.exp(-log_mass) / np.sqrt(2 * np.pi))
        slot = np.arange(self.leds)
        signal = (special.softmax(log_weight, axis=-1) * means) @ (-1.0) ** slot
        llrs = np.empty((*signal.shape, self.index_width))
        for n, is_one in enumerate(bits_of(slot // 2, self.index_width).T == 1):
            zero, one = (special.logsumexp(log_weight[..., s], axis=-1) for s in (~is_one, is_one))
            llrs[..., n] = zero - one
        return signal[..., None], llrs


def lit_led(detector, received, gains):
    """Which one LED is lit, and how brightly."""
    lengths = np.linalg.norm(gains, axis=0)
    along = received @ gains / lengths**2
    if detector == "printed":
        score = amplitudes = abs(along)
    elif detector == "zf":
        score = amplitudes = received @ np.linalg.pinv(gains).T
    else:
        amplitudes = np.maximum(along, 0)
        residuals = np.sum((received[..., None] - amplitudes[..., None, :] * gains) ** 2, axis=-2)
        # With every amplitude at zero the residuals tie, and the matched filter decides.
        score = np.where(amplitudes.any(axis=-1, keepdims=True), -residuals, along * lengths)
    led = score.argmax(axis=-1)
    return led, np.take_along_axis(amplitudes, led[..., None], -1)[..., 0]


def as_rows(samples):
    """[symbol, sample, channel] to the product's [channel, sample]."""
    return samples.reshape(-1, samples.shape[-1]).T
