"""Slow NumPy versions of the LDPC decoders, and what the LDPC tests share."""

import numpy as np
from gnuradio.vlc import _native
from gnuradio.vlc.ldpc import native_code

DECODERS = ("layered", "flooding", "min-sum")


def matrix_of(name):
    code = native_code(str(name))
    checks = code.checks
    matrix = np.zeros((len(checks), code.length), np.uint8)
    for row, bits in zip(matrix, checks, strict=True):
        row[bits] = 1
    return matrix


def syndromes(matrix, words):
    return words.astype(np.float32) @ matrix.T.astype(np.float32) % 2


def alist_text(matrix, padded=True):
    sides = [[list(np.flatnonzero(line) + 1) for line in side] for side in (matrix.T, matrix)]
    most = [max(map(len, side)) for side in sides]
    lines = [matrix.T.shape, most, *([len(line) for line in side] for side in sides)]
    for side, width in zip(sides, most, strict=True):
        lines += [line + [0] * (width - len(line)) * padded for line in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def bpsk(code, ebn0_db, count, seed=0):
    """Random codewords, and their LLRs after Gaussian noise."""
    random = np.random.default_rng(seed)
    words = code.encode(random.integers(0, 2, (count, code.info_bits), np.uint8))
    variance = code.length / code.info_bits / 2 / 10 ** (ebn0_db / 10)
    noise = variance**0.5 * random.standard_normal(words.shape, np.float32)
    return words, 2 / variance * (1 - 2 * words.astype(np.float32) + noise)


def native_decoder(name, decoder, batch):
    algorithm = _native.LdpcAlgorithm.__members__[decoder]
    return _native.LdpcDecoder(native_code(name), algorithm, batch)


def sum_product(matrix, passes, iterations, floods):
    """The tanh rule. Each of `passes` is [word, bit], and the messages carry over between them."""
    checks = [np.flatnonzero(row) for row in matrix]
    messages = [np.zeros((len(passes[0]), len(bits))) for bits in checks]
    extrinsic = np.zeros(passes[0].shape)
    for llrs in passes:
        for _ in range(iterations):
            seen = extrinsic.copy() if floods else extrinsic
            for bits, old in zip(checks, messages, strict=True):
                halves = np.tanh((llrs[:, bits] + seen[:, bits] - old) / 2)
                new = 2 * np.arctanh(halves.prod(axis=1, keepdims=True) / halves)
                extrinsic[:, bits] += new - old
                old[:] = new
    return passes[-1] + extrinsic


def min_sum(matrix, passes, iterations):
    """The fixed-point arithmetic that docs/ldpc.md describes."""
    checks = [np.flatnonzero(row) for row in matrix]
    messages = [np.zeros((len(passes[0]), len(bits)), int) for bits in checks]
    beliefs = channel = 0
    for llrs in passes:
        before, channel = channel, np.rint(4 * llrs).clip(-63, 63).astype(int)
        beliefs = (beliefs + channel - before).clip(-128, 127)
        for _ in range(iterations):
            for bits, old in zip(checks, messages, strict=True):
                inputs = (beliefs[:, bits] - old).clip(-128, 127)
                others = np.where(np.eye(len(bits), dtype=bool), 999, inputs[:, None])
                signs = np.where(others < 0, -1, 1).prod(axis=2)
                new = signs * (abs(others).min(axis=2) - 2).clip(0, 63)
                beliefs[:, bits] = (inputs + new).clip(-128, 127)
                old[:] = beliefs[:, bits] - inputs
    return beliefs / 4
