"""The syntax that all four instruments share: messages, headers, strings and blocks."""

import dataclasses
import re
from collections.abc import Iterator

MAX_MESSAGE_BYTES = 40 << 20
_MAX_ARGUMENTS = 70_000

ERROR_TEXTS = {
    -101: "Invalid character",
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -161: "Invalid block data",
    -221: "Settings conflict",
    -222: "Data out of range",
    -223: "Too much data",
    -224: "Illegal parameter value",
    -225: "Out of memory",
    -250: "Mass storage error",
    -256: "File name not found",
    -257: "File name error",
    -310: "System error",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
    109: "No Data For Operation",
    401: "Power on",
    781: "Not enough memory to store new arb waveform",
    785: "Specified arb waveform does not exist",
    786: "Specified arb waveform already exists",
    2244: "Source waveform is not active",
}

Argument = str | bytes

_LANDMARK = re.compile(rb"""\n|"[^"\n]*"?|'[^'\n]*'?|#[0-9]{0,10}""")
_HEADER = re.compile(rb"(\*[A-Za-z]+|:?[A-Za-z]\w{0,31}(?::[A-Za-z]\w{0,31}){0,9})(\?)?(?=[\s;]|$)")
_TEXT = re.compile(rb""""[^"]{0,255}"|'[^']{0,255}'|[\w+\-.][\w+\-./: \t]{0,255}""")
_BLOCK = re.compile(rb"#[0-9]{0,10}")
_SPACE = re.compile(rb"\s*")


class ScpiError(Exception):
    def __init__(self, code: int, detail: str = "") -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail


@dataclasses.dataclass(frozen=True)
class Command:
    """The header is in capitals, and starts at the root with `:` or `*`."""

    header: str
    is_query: bool
    arguments: tuple[Argument, ...]


class Framer:
    """Cuts a stream of bytes into messages, at the line feeds that lie outside blocks."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._scanned = 0

    def __len__(self) -> int:
        return len(self._buffer)

    def feed(self, data: bytes, end: bool = False) -> list[bytes]:
        """`end` is VXI-11's END, which closes a message as a line feed does."""
        self._buffer += data
        messages = []
        while (length := self._next_message_length()) or (end and (length := len(self))):
            messages.append(bytes(self._buffer[:length]))
            del self._buffer[:length]
            self._scanned = 0
        return messages

    def _next_message_length(self) -> int:
        while found := _LANDMARK.search(self._buffer, self._scanned):
            if found[0] == b"\n":
                return found.end()
            if found.end() == len(self):
                self._scanned = found.start()
                return 0
            extent = _block_extent(found[0])
            self._scanned = found.start() + sum(extent) if extent else found.end()
        self._scanned = max(self._scanned, len(self))
        return 0


def _block_extent(start: bytes) -> tuple[int, int] | None:
    """The sizes of the header and of the payload, if this begins a block of definite length."""
    digits = int(start[1:2] or 0) if start.startswith(b"#") else 0
    if digits == 0 or len(start) < 2 + digits:
        return None
    return 2 + digits, int(start[2 : 2 + digits])


def block(payload: bytes, digits: int = 0) -> bytes:
    """A whole reply, with its line feed."""
    length = str(len(payload)).zfill(digits)
    return b"".join((f"#{len(length)}{length}".encode(), payload, b"\n"))


def parse(message: bytes) -> Iterator[Command]:
    """Yields commands up to the first mistake, since an instrument has by then run them."""
    subtree, at = "", 0
    while (at := _skip_space(message, at)) < len(message):
        found = _HEADER.match(message, at)
        if not found:
            raise ScpiError(-102 if message[at : at + 1].isascii() else -101)
        header = found[1].decode().upper()
        if not header.startswith("*"):
            header = header if header.startswith(":") else f"{subtree}:{header}"
            subtree = header.rpartition(":")[0]
        arguments, at = _arguments(message, found.end())
        yield Command(header, bool(found[2]), arguments)


def _skip_space(message: bytes, at: int) -> int:
    found = _SPACE.match(message, at)
    return found.end() if found else at


def _arguments(message: bytes, at: int) -> tuple[tuple[Argument, ...], int]:
    arguments: list[Argument] = []
    at = _skip_space(message, at)
    while message[at : at + 1] not in (b"", b";"):
        if arguments:
            if message[at : at + 1] != b",":
                raise ScpiError(-161 if isinstance(arguments[-1], bytes) else -102)
            at = _skip_space(message, at + 1)
        if len(arguments) == _MAX_ARGUMENTS:
            raise ScpiError(-223)
        argument, at = _argument(message, at)
        arguments.append(argument)
        at = _skip_space(message, at)
    return tuple(arguments), at + 1


def _argument(message: bytes, at: int) -> tuple[Argument, int]:
    if found := _BLOCK.match(message, at):
        extent = _block_extent(found[0])
        if extent is None or at + sum(extent) > len(message):
            raise ScpiError(-161)
        return message[at + extent[0] : at + sum(extent)], at + sum(extent)
    if found := _TEXT.match(message, at):
        return found[0].decode("latin-1").strip(), found.end()
    raise ScpiError(-102)


def short_form(mnemonic: str) -> str:
    return re.sub("[a-z]", "", mnemonic)


def spellings(pattern: str, any_length: bool) -> re.Pattern[str]:
    """Matches, in capitals, a pattern like `[:SOURce#]:VOLTage`, with a group for each suffix.

    SCPI knows the short and the long form. Tektronix oscilloscopes also take any length between.
    """

    def translate(found: re.Match[str]) -> str:
        if not found[1]:
            return {"[": "(?:", "]": ")?", "#": r"(\d{1,3})?", "*": r"\*"}[found[0]]
        rest = found[2].upper()
        if any_length:
            return found[1] + "".join(f"(?:{letter}" for letter in rest) + ")?" * len(rest)
        return found[1] + (f"(?:{rest})?" if rest else "")

    return re.compile(re.sub(r"([A-Z0-9_]+)([a-z]*)|[\[\]#*]", translate, pattern))
