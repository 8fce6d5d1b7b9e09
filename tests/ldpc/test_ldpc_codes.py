"""The built-in codes and their encoders."""

import json

import numpy as np
import pytest
from gnuradio.vlc import VlcError
from gnuradio.vlc.ldpc import CODE_NAMES, LdpcCode, native_code
from ldpc_oracle import alist_text, matrix_of, syndromes
from support import shared_file

# IEEE Std 802.11n-2009, Annex G, LDPC example 1.
EXAMPLE_DATA = (
    "6c19898f6821f4a5614fd7ae240cf33ae4bc5398c01e35b3e3f82560d6253533fef0412b"
    "8f531c8341be3928664466cdf6a3d80dd4813b2fdfc358f7c652eb708f9e6a9081fd7ca9"
    "d155120474d9e93bcd938d7b7c70022099a17d8a27173915a0ec95169110"
)
EXAMPLE_PARITY = (
    "98f6a671035eca1b8efd0e9764341b5983d07cc4304dd83e7f6a7ea5d1677227cb8b61a2"
    "858c76969a0346255f72cd74cdc372cbd8e4f48e6cd8f85444"
)


def from_hex(text):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))


def test_the_standards_example():
    bits = np.concatenate([from_hex(EXAMPLE_DATA), np.zeros(642, np.uint8)])
    expected = np.concatenate([bits, from_hex(EXAMPLE_PARITY)[:486]])
    assert np.array_equal(LdpcCode.load("802.11-1944-3/4").encode(bits), expected)


@pytest.mark.parametrize("index", range(12))
def test_matrix_and_parity_match_the_reference(index):
    known = json.loads(shared_file("reference/ieee80211_ldpc.json").read_text())["codes"][index]
    name, identity = f"802.11-{known['n']}-{known['rate']}", np.eye(known["Z"], dtype=np.uint8)
    blocks = [[np.roll(identity, s, axis=1) * (s >= 0) for s in row] for row in known["prototype"]]
    assert np.array_equal(matrix_of(name), np.block(blocks))
    n = np.arange(known["k"])
    parity = LdpcCode.load(name).encode((n * n // 7 + n // 3) % 2)[known["k"] :]
    assert np.packbits(parity).tobytes().hex() == known["pattern_parity_hex"]


@pytest.mark.parametrize("name", CODE_NAMES)
def test_codewords_hold_their_bits_and_have_zero_syndrome(name):
    code = LdpcCode.load(name)
    bits = np.random.default_rng(1).integers(0, 2, (8, code.info_bits))
    words = code.encode(bits)
    assert np.array_equal(words[:, code.info_positions], bits)
    assert not syndromes(matrix_of(name), words).any()


def test_elimination_agrees_with_the_linear_time_encoder(tmp_path):
    name, path = "802.11-648-2/3", tmp_path / "wifi.alist"
    path.write_text(alist_text(matrix_of(name)))
    bits = np.random.default_rng(2).integers(0, 2, (8, 432))
    assert np.array_equal(LdpcCode.load(path).encode(bits), LdpcCode.load(name).encode(bits))
    assert native_code(str(path)).fingerprint == native_code(name).fingerprint


def test_the_regular_code_is_regular_and_has_no_four_cycles():
    matrix = matrix_of("regular-1008-504").astype(np.float32)
    assert set(matrix.sum(axis=0)) == {3} and set(matrix.sum(axis=1)) == {6}
    assert np.triu(matrix @ matrix.T, 1).max() == 1
    assert LdpcCode.load("regular-1008-504").info_bits == 504


def test_the_codes_never_change():
    """Frames on the air carry these fingerprints."""
    assert [native_code(name).fingerprint for name in CODE_NAMES] == [
        0x641E072D,
        0xEDE64F45,
        0x362DF6DB,
        0xC938298C,
        0x44BF4D6B,
        0x796D93C2,
        0x731C9EE7,
        0x3A640B50,
        0x26623B4E,
        0x4F06EA01,
        0x7981C581,
        0xD67132E4,
        0xF5E682D3,
    ]
    n = np.arange(504)
    word = LdpcCode.load("regular-1008-504").encode((n * n // 7 + n // 3) % 2)
    assert np.packbits(word[-64:]).tobytes().hex() == "dd082990102658a2"


@pytest.mark.parametrize("name", ["802.11-1296-1/3", "", "a\0b", None])
def test_an_unknown_code_is_refused(name):
    with pytest.raises(VlcError, match=r"802\.11-1296-1/2|a name or a path"):
        LdpcCode.load(name)


@pytest.mark.parametrize("bits", [[0] * 323, [2] * 324, [0.5] * 324, "01", 1, [[0], [0, 1]]])
def test_bad_bits_are_refused(bits):
    with pytest.raises(VlcError, match="bits must"):
        LdpcCode.load("802.11-648-1/2").encode(bits)
