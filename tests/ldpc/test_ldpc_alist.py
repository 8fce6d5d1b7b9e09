"""Codes from alist files."""

import itertools

import numpy as np
import pytest
from gnuradio.vlc import VlcError
from gnuradio.vlc.ldpc import LdpcCode, native_code
from ldpc_oracle import DECODERS, alist_text, matrix_of, sum_product, syndromes

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
TEXT = """7 3
3 4
2 2 2 3 1 1 1
4 4 4
1 2 0
1 3 0
2 3 0
1 2 3
1 0 0
2 0 0
3 0 0
1 2 4 5
1 3 4 6
2 3 4 7
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "code.alist"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8"),
        (TEXT.replace(" 0", ""), "utf-8"),
        (TEXT.replace("\n", " \r\n\r\n").replace(" ", "\t"), "utf-16"),
        ("# Hamming\n" + TEXT.strip(), "utf-8-sig"),
        (TEXT.replace("1 2 4 5", "5 1 4 2"), "utf-8"),
    ],
    ids=["padded", "unpadded", "windows", "comment", "unsorted"],
)
def test_spellings_of_one_code(saved, text, encoding):
    assert np.array_equal(matrix_of(saved(text, encoding)), HAMMING)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends before the number of columns"),
        (TEXT[:-3], "ends before an entry of row 3"),
        (TEXT + "1\n", "line 15 has '1' after the last row"),
        (TEXT.replace("1 3 0", "1 x 0"), "line 6 has 'x'"),
        (TEXT.replace("1 3 0", "1 -3 0"), "line 6 has '-3'"),
        (TEXT.replace("1 3 0", "1 4 0"), "line 6, an entry of column 2 is 4"),
        (TEXT.replace("1 3 0", "1 1 0"), "column 2 lists an entry twice"),
        (TEXT.replace("1 3 0", "1 2 0"), "row 3 lists column 2, which does not"),
        (TEXT.replace("4 4 4", "4 4 3"), "add up to 12, the row weights to 11"),
        ("64800 32400\n", "must be from 2 to 16384"),
        ("7 3\n3 300\n", "must be from 1 to 256"),
        ("2048 2048 256 256 " + "256 " * 4096, "the limit is 262144"),
        ("9" * 5000, "where the number of columns should be"),
        (alist_text(HAMMING.T), "no information; its first number must be the code's length"),
    ],
    ids=itertools.count(),
)
def test_a_malformed_file_is_refused_with_its_cause(saved, text, message):
    with pytest.raises(VlcError, match=f"code.alist is not a usable alist file: .*{message}"):
        LdpcCode.load(saved(text))


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(VlcError, match="not a regular file"):
        LdpcCode.load(tmp_path)


def test_a_file_is_read_again_only_when_it_changes(saved):
    path = str(saved(TEXT))
    assert native_code(path) is native_code(path)
    saved(alist_text(HAMMING[:2]))
    assert native_code(path).info_bits == 5


@pytest.mark.parametrize("seed", range(12))
def test_any_matrix_gives_exactly_its_null_space(saved, seed):
    """These have dependent and empty rows, checks of one bit, and bits in no check."""
    random = np.random.default_rng(seed)
    matrix = (random.random((6, 11)) < 0.25).astype(np.uint8)
    matrix = np.vstack([matrix, matrix[0] ^ matrix[1], 0 * matrix[0]])
    code = LdpcCode.load(saved(alist_text(matrix, padded=seed % 2)))
    everything = np.array(list(itertools.product((0, 1), repeat=11)))
    null_space = everything[~syndromes(matrix, everything).any(axis=1)]
    words = code.encode(list(itertools.product((0, 1), repeat=code.info_bits)))
    assert np.array_equal(np.unique(words, axis=0), null_space)
    for decoder in DECODERS:
        posterior, solved = code.decode(3 - 6.0 * words, decoder=decoder)
        assert solved.all() and np.array_equal(posterior < 0, words)


def test_the_longest_check_neither_overflows_nor_loses_precision(saved):
    matrix = np.ones((1, 256), np.uint8)
    code = LdpcCode.load(saved(alist_text(matrix)))
    llrs = np.random.default_rng(3).normal([[0], [9]], [[0.1], [1]], (2, 256))
    expected = sum_product(matrix, [llrs], 1, floods=True)
    assert code.decode(llrs, iterations=1)[0] == pytest.approx(expected, abs=1e-4)
