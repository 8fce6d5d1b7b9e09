"""Finding a code by its name or its file."""

import functools
import os
import stat

from .. import _native
from ..errors import VlcError
from . import regular
from .alist import read_alist
from .ieee80211 import PROTOTYPES, ieee80211_checks

CODE_NAMES = (*PROTOTYPES, "regular-1008-504")


def native_code(name: str) -> _native.LdpcCode:
    """One of CODE_NAMES, or the code in an alist file, which is read again if it changes."""
    if name in CODE_NAMES:
        return _built_in(name)
    try:
        status = os.stat(name)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise VlcError(
            f"{name!r:.200} is not a built-in LDPC code, nor an alist file ({reason}); "
            f"the codes are {', '.join(CODE_NAMES)}"
        ) from None
    # A link loads its code more than once, which a pipe would not survive.
    if not stat.S_ISREG(status.st_mode):
        raise VlcError(f"{name} is not a regular file; give the path of an alist file")
    return _from_file(name, (status.st_dev, status.st_ino, status.st_mtime_ns, status.st_size))


@functools.cache
def _built_in(name: str) -> _native.LdpcCode:
    if name in PROTOTYPES:
        return _native.LdpcCode(*ieee80211_checks(name))
    return _native.LdpcCode(regular.LENGTH, regular.regular_checks(), 1)


@functools.lru_cache(maxsize=8)
def _from_file(path: str, _version: tuple[int, ...]) -> _native.LdpcCode:
    length, checks = read_alist(path)
    try:
        return _native.LdpcCode(length, checks, 1)
    except VlcError as error:
        hint = "; its first number must be the code's length" if len(checks) > length else ""
        raise VlcError(f"{path} is not a usable alist file: {error}{hint}") from None
