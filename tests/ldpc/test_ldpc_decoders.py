"""The decoders, against NumPy versions and published error rates."""

import ldpc_oracle
import numpy as np
import pytest
from gnuradio.vlc import VlcError, _native
from gnuradio.vlc.ldpc import LdpcCode
from ldpc_oracle import DECODERS, bpsk, matrix_of, native_decoder, syndromes

SHORT, REGULAR = "802.11-648-1/2", "regular-1008-504"
every_decoder = pytest.mark.parametrize("decoder", DECODERS)


def two_passes(name, ebn0_db, count):
    llrs = bpsk(LdpcCode.load(name), ebn0_db, count)[1]
    return [llrs, llrs + np.random.default_rng(1).standard_normal(llrs.shape, np.float32) / 2]


def run_passes(name, decoder, passes, iterations, stops_early=False):
    native = native_decoder(name, decoder, len(passes[0]))
    posterior, extrinsic = np.zeros((2, *passes[0].shape), np.float32)
    native.start()
    for llrs in passes:
        solved = native.decode(llrs, iterations, stops_early, posterior, extrinsic)
    return posterior, extrinsic, solved


@pytest.mark.parametrize(
    ("name", "decoder"),
    [
        (SHORT, "layered"),
        (SHORT, "flooding"),
        ("802.11-1944-5/6", "layered"),
        (REGULAR, "flooding"),
    ],
)
def test_sum_product_follows_the_tanh_rule_and_keeps_its_messages(name, decoder):
    passes = two_passes(name, 1, 3)
    expected = ldpc_oracle.sum_product(matrix_of(name), passes, 2, decoder == "flooding")
    posterior, extrinsic, _ = run_passes(name, decoder, passes, 2)
    assert abs(posterior - expected).max() < 1e-3
    assert abs(extrinsic - (expected - passes[1])).max() < 1e-3


@pytest.mark.parametrize(("name", "ebn0_db"), [(SHORT, 3), ("802.11-648-5/6", 4), (REGULAR, 3)])
def test_min_sum_is_exactly_its_description(name, ebn0_db):
    passes = two_passes(name, ebn0_db, 35)
    expected = ldpc_oracle.min_sum(matrix_of(name), passes, 3)
    posterior, extrinsic, _ = run_passes(name, "min-sum", passes, 3)
    assert expected.min() == -32, "the test must reach saturation"
    assert np.array_equal(posterior, expected)
    assert np.array_equal(extrinsic, expected - np.rint(4 * passes[1]).clip(-63, 63) / 4)


# Each count gives about 100 frame errors or more.
@pytest.mark.parametrize(
    ("name", "decoder", "iterations", "ebn0_db", "count", "fer", "ber"),
    [
        ("802.11-1296-1/2", "flooding", 20, 1.25, 600, 0.25, 8.9e-3),
        ("802.11-1296-1/2", "flooding", 20, 1.5, 1500, 7.9e-2, 2.2e-3),
        ("802.11-1296-1/2", "flooding", 20, 1.75, 7000, 1.5e-2, 3.0e-4),
        ("802.11-1296-1/2", "flooding", 20, 2.0, 37000, 2.7e-3, 3.9e-5),
        ("802.11-1296-1/2", "layered", 50, 1.25, 1800, 6.4e-2, 4.9e-3),
        ("802.11-1296-1/2", "layered", 50, 1.5, 9000, 1.1e-2, 7.7e-4),
        ("802.11-1296-1/2", "layered", 50, 1.75, 70000, 1.4e-3, 7.3e-5),
        ("802.11-648-5/6", "layered", 10, 3.5, 1500, 8.6e-2, 2.0e-3),
        ("802.11-648-5/6", "layered", 10, 4.0, 11000, 9.0e-3, 1.8e-4),
    ],
)
def test_bpsk_error_rates(name, decoder, iterations, ebn0_db, count, fer, ber):
    code, errors = LdpcCode.load(name), []
    for seed in range(count // 100):
        words, llrs = bpsk(code, ebn0_db, 100, seed)
        posterior, _ = code.decode(llrs, decoder=decoder, iterations=iterations)
        errors += list(np.sum(((posterior < 0) != words)[:, : code.info_bits], axis=1))
    assert fer / 1.5 < np.count_nonzero(errors) / count < fer * 1.5
    assert ber / 2 < np.mean(errors) / code.info_bits < ber * 2


@every_decoder
@pytest.mark.parametrize("name", [SHORT, REGULAR])
@pytest.mark.parametrize("stop_early", [True, False])
def test_solved_means_a_zero_syndrome(decoder, name, stop_early):
    code = LdpcCode.load(name)
    llrs = bpsk(code, 1.75, 70)[1]
    posterior, solved = code.decode(llrs, decoder=decoder, iterations=12, stop_early=stop_early)
    satisfied = ~syndromes(matrix_of(name), posterior < 0).any(axis=1)
    assert np.array_equal(solved, satisfied & posterior.all(axis=1))
    assert 20 < solved.sum() < 70


@every_decoder
def test_a_codeword_does_not_depend_on_its_batch(decoder):
    passes = two_passes(SHORT, 1.75, 40)
    together = run_passes(SHORT, decoder, passes, 5, stops_early=True)
    for n in range(40):
        alone = run_passes(SHORT, decoder, [llrs[n : n + 1] for llrs in passes], 5, True)
        assert all(np.array_equal(a[0], b[n]) for a, b in zip(alone, together, strict=True))


@every_decoder
def test_solved_words_are_left_alone_and_clearing_restarts_the_others(decoder):
    first, second = two_passes(SHORT, 2, 40)
    native, posterior = native_decoder(SHORT, decoder, 40), np.zeros_like(first)
    fresh = run_passes(SHORT, decoder, [second], 6, stops_early=True)[0]
    solved = native.decode(first, 6, True, posterior)
    assert 0 < solved.sum() < 40
    expected = np.where(solved[:, None], posterior, fresh)
    native.clear_messages()
    assert native.decode(second, 6, True, posterior)[solved].all()
    assert np.array_equal(posterior, expected)
    native.start()
    native.decode(second, 6, True, posterior)
    assert np.array_equal(posterior, fresh)


@every_decoder
@pytest.mark.parametrize("name", [SHORT, REGULAR])
def test_zero_infinite_and_nan_llrs(decoder, name):
    code = LdpcCode.load(name)
    for nothing in (0.0, -0.0, np.nan):
        posterior, solved = code.decode(np.full(code.length, nothing), decoder=decoder)
        assert not solved and not posterior.any()
    word = bpsk(code, 0, 1)[0][0]
    for certain in (np.inf, 1e300):
        llrs = np.where(word, -certain, certain)
        llrs[::7], llrs[1::11] = np.nan, 0
        posterior, solved = code.decode(llrs, decoder=decoder, stop_early=False)
        assert solved and np.isfinite(posterior).all() and np.array_equal(posterior < 0, word)
    contradictory = np.random.default_rng(4).choice([-np.inf, np.inf], code.length)
    posterior, solved = code.decode(contradictory, decoder=decoder)
    assert not solved and np.isfinite(posterior).all()


@every_decoder
@pytest.mark.parametrize("name", [SHORT, "802.11-1944-3/4", REGULAR])
def test_every_instruction_set_gives_the_same_bits(decoder, name):
    passes = two_passes(name, 2.5, 5)
    passes[0][0, :5] = np.nan, np.inf, -np.inf, 0.125, -0.375
    sets, results = _native.instruction_sets(), set()
    try:
        for each in sets:
            _native.use_instruction_set(each)
            results.add(b"".join(a.tobytes() for a in run_passes(name, decoder, passes, 4, True)))
    finally:
        _native.use_instruction_set(sets[0])
    assert len(results) == 1


@every_decoder
@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_leading_axes_are_kept(decoder, shape):
    posterior, solved = LdpcCode.load(SHORT).decode(np.ones((*shape, 648)), decoder=decoder)
    assert posterior.shape == (*shape, 648) and solved.shape == shape and solved.all()


@pytest.mark.parametrize(
    "bad",
    [
        {"llrs": np.ones(647)},
        {"llrs": np.ones(648, complex)},
        {"decoder": "bp"},
        {"iterations": -1},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(VlcError, match=f"^{next(iter(bad))} "):
        LdpcCode.load(SHORT).decode(**{"llrs": np.ones(648), **bad})
