"""EXIT charts: the information that a demapper and the decoder give for what they are given."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..channels.optical import channel_gains, unit_noise
from ..errors import VlcError
from ..ldpc import native_code
from ..link import Link, layout_of, native_link
from ..sections import Coding
from ..settings import checked, number

DEMAPPERS = ("printed", "fair", "paper", "ep")
DEFAULT_BITS = 400_000
_HISTOGRAM_BINS = 100
_MEETING_STEPS = 200
# The decoder's curve is steep, so its noise matters less, and each bit costs it far more.
_DECODER_SHARE = 0.25

Floats = NDArray[np.float64]
Bits = NDArray[np.uint8]


@dataclasses.dataclass(frozen=True)
class Curve:
    """Mutual information with the sent bits, in bits: of the LLRs given, and of those returned."""

    a_priori: list[float]
    extrinsic: list[float]

    def at(self, a_priori: float) -> float:
        return float(np.interp(a_priori, self.a_priori, self.extrinsic))


@dataclasses.dataclass(frozen=True)
class DemapperCurve(Curve):
    first_pass: float  # with no priors at all, which `paper` treats differently from zeros
    reached: float  # the decoder's extrinsic information where the two curves meet


@dataclasses.dataclass(frozen=True)
class ExitChart:
    snr_db: float
    decoder_iterations: int
    decoder: Curve
    demappers: dict[str, DemapperCurve]


def exit_chart(
    link: Link,
    snr_db: float,
    demappers: Iterable[str] = DEMAPPERS,
    bits: float = DEFAULT_BITS,
    seed: int = 0,
) -> ExitChart:
    """Measures each curve with Gaussian priors, on at least `bits` bits for a demapper's point."""
    coding = _coding_of(link)
    bits = checked("--bits", bits, number(1e4, 1e7))
    gains = channel_gains(link) / unit_noise(link, snr_db)
    variants = {name: link.with_settings({"coding.demapper": name}) for name in demappers}
    # A decoder that keeps its messages goes on from where it stopped.
    iterations = coding.iterations * (coding.passes if coding.keep_messages else 1)
    decoder = _decoder_curve(coding, iterations, bits * _DECODER_SHARE, seed)
    curves = {}
    for name, variant in variants.items():
        first_pass, curve = _demapper_curve(variant, gains, bits, seed)
        reached = decoder.at(first_pass)
        for _ in range(_MEETING_STEPS):
            reached = decoder.at(curve.at(reached))
        curves[name] = DemapperCurve(curve.a_priori, curve.extrinsic, first_pass, reached)
    return ExitChart(snr_db, iterations, decoder, curves)


def information(bits: Bits, llrs: NDArray[np.float32]) -> float:
    """From histograms, so it does not trust the LLRs to be as sure as they claim."""
    cells = ((np.tanh(llrs.ravel() / 4) + 1) * (_HISTOGRAM_BINS / 2)).astype(np.intp)
    counts = np.bincount(2 * cells + bits.ravel(), minlength=2 * _HISTOGRAM_BINS + 2)
    joint = counts.reshape(-1, 2) / bits.size
    apart = joint.sum(axis=1, keepdims=True) * joint.sum(axis=0)
    seen = joint > 0
    return float(np.sum(joint[seen] * np.log2(joint[seen] / apart[seen])))


def gaussian_priors(bits: Bits, noise: NDArray[np.float32], wanted: float) -> NDArray[np.float32]:
    """LLRs that hold `wanted` bits of information each, made from unit normal `noise`."""
    spreads = np.linspace(0, 12, 601)
    nodes, weights = np.polynomial.hermite_e.hermegauss(64)
    llrs = spreads[:, None] * (spreads[:, None] / 2 + nodes)
    held = 1 - np.logaddexp(0, -llrs) @ weights / (weights.sum() * math.log(2))
    spread = float(np.interp(wanted, held, spreads)) if wanted > 0 else 0.0
    return np.asarray((np.where(bits, -spread, spread) / 2 + noise) * spread, np.float32)


def _coding_of(link: Link) -> Coding:
    if not (link.coding and link.spatial and link.spatial.scheme == "dco"):
        raise VlcError(
            "an EXIT chart is for a link with spatial.scheme = dco and a coding.code, "
            "such as the preset bicm-16"
        )
    channel = link.channel
    if channel.led != "flat" or channel.response_file or channel.saturation or channel.shot_noise:
        raise VlcError(
            "an EXIT chart is for a flat, linear channel; set channel.led=flat, and leave out "
            "channel.response_file, saturation and shot_noise"
        )
    return link.coding


def _demapper_curve(link: Link, gains: Floats, bits: float, seed: int) -> tuple[float, Curve]:
    # Every demapper and every point gets the same draws, so that their differences are smooth.
    random = np.random.default_rng([seed, 0])
    spec, frame_bits = native_link(link), int(layout_of(link).channel_bits)
    sent = random.integers(0, 2, (math.ceil(bits / frame_bits), frame_bits), dtype=np.uint8)
    noise = np.asarray(random.standard_normal(sent.shape, dtype=np.float32))
    clean = (gains @ _native.spatial_modulate(spec, frame) for frame in sent)
    received = [(each + random.standard_normal(each.shape)).astype(np.float32) for each in clean]

    def last_pass(priors: NDArray[np.float32]) -> float:
        llrs = [
            _native.clipped_demap(spec, samples, gains, own, 0, [])[-1]
            for samples, own in zip(received, priors, strict=True)
        ]
        return information(sent, np.array(llrs))

    # The curve of `paper` jumps as soon as its priors are not all zero.
    given = [0, 0.001, *(np.arange(1, 11) / 10).tolist()]
    returned = [last_pass(gaussian_priors(sent, noise, each)) for each in given]
    return last_pass(noise[:, :0]), Curve(given, returned)


def _decoder_curve(coding: Coding, iterations: int, bits: float, seed: int) -> Curve:
    random = np.random.default_rng([seed, 1])
    code = native_code(coding.code)
    count = math.ceil(bits / code.length)
    sent = code.encode(random.integers(0, 2, (count, code.info_bits), dtype=np.uint8))
    noise = np.asarray(random.standard_normal(sent.shape, dtype=np.float32))
    decoder = _native.LdpcDecoder(code, _native.LdpcAlgorithm.__members__[coding.decoder], count)
    posterior, extrinsic = np.empty_like(noise), np.empty_like(noise)

    # The curve turns just above the code's rate.
    turn = code.info_bits / code.length + np.arange(-2, 17) / 100
    given = np.unique(np.clip(np.append(np.arange(11) / 10, turn), 0, 1).round(6)).tolist()
    returned = []
    for each in given:
        decoder.start()
        decoder.decode(gaussian_priors(sent, noise, each), iterations, False, posterior, extrinsic)
        returned.append(information(sent, extrinsic))
    return Curve(given, returned)
