"""A log of the dialogue with instruments, for bug reports."""

import contextlib
import logging
import threading
from datetime import datetime, timezone

from ..errors import VlcError
from ..files import PathLike


class Transcript:
    """Appends a line for each message: `>` was sent, `<` was received and `!` is a remark.

    Once open it never raises, since the next message may be the one that turns an LED off.
    If a line cannot be written, logging ends and `failure` says why.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.failure: str | None = None
        self._lock = threading.RLock()
        try:
            self._file = open(path, "a", encoding="ascii")  # noqa: SIM115
        except OSError as error:
            raise VlcError(f"cannot write {path}: {error.strerror}") from error

    def record(self, instrument: str, direction: str, message: str) -> None:
        line = f"{instrument} {direction} {message}".encode("unicode_escape").decode("ascii")
        with self._lock:
            if self._file.closed:
                return
            now = datetime.now(timezone.utc).isoformat(timespec="microseconds")
            try:
                self._file.write(f"{now} {line}\n")
                self._file.flush()
            except OSError as error:
                self.failure = f"cannot write {self.path}: {error.strerror}"
                logging.getLogger(__name__).warning("%s; the transcript ends here", self.failure)
                self.close()

    def close(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            self._file.close()

    def __enter__(self) -> "Transcript":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()
