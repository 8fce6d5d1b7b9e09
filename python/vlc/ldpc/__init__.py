"""LDPC codes: the built-in ones, alist files, and encoding and decoding arrays."""

from .catalogue import CODE_NAMES, native_code
from .code import LdpcCode

__all__ = ["CODE_NAMES", "LdpcCode", "native_code"]
