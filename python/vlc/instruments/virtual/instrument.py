"""What every emulated instrument has: a table of commands, settings, and an error queue."""

import dataclasses
import re
from collections.abc import Callable
from typing import Any, ClassVar

from .faults import Faults
from .parameters import Kind, Number, Word, matching_word, number, switch, word
from .scpi import ERROR_TEXTS, Argument, Command, ScpiError, parse, short_form, spellings

_UNKNOWN_IDENTITY = "ACME INSTRUMENTS,WIDGET 9000,0,1.0"
_EVENT_BITS = {1: 32, 2: 16, 4: 4}  # by the hundreds of an error's code


class Busy(Exception):
    """The command cannot finish yet, and holds up those behind it."""


@dataclasses.dataclass(frozen=True)
class Call:
    channel: int
    arguments: tuple[Argument, ...]

    def exactly(self, count: int) -> tuple[Argument, ...]:
        if len(self.arguments) != count:
            raise ScpiError(-109 if len(self.arguments) < count else -108)
        return self.arguments

    @property
    def argument(self) -> Argument:
        return self.exactly(1)[0]


Value = bool | int | float | str | bytes
Handler = Callable[[Call], Any]


@dataclasses.dataclass(frozen=True)
class _Entry:
    pattern: str
    spellings: re.Pattern[str]
    write: Handler | None
    query: Handler | None
    suffixes: range


class Instrument:
    IDENTITY: ClassVar[str]
    CHANNELS: ClassVar[int] = 2
    QUEUE_LENGTH: ClassVar[int] = 20
    ANY_LENGTH: ClassVar[bool] = False
    INTEGER_FORMAT: ClassVar[str] = "+d"
    REAL_FORMAT: ClassVar[str] = "+.15E"

    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.identity = self.IDENTITY
        self.errors: list[ScpiError] = []
        self.event_status = 128
        self._entries: list[_Entry] = []
        self._defaults: dict[str, Any] = {}
        self._values: dict[tuple[str, int], Any] = {}
        self.command("*IDN", query=self._identify)
        self.command("*ESR", query=lambda _: self.read_event_status())
        self.command("*STB", query=lambda _: self.status_byte())
        self.command("*TST", query=lambda _: 0)
        self.command("*OPT", query=lambda _: "0")
        self.command("*OPC", self._flag_completion, self._confirm_completion)
        self.action("*WAI", self.require_idle)
        self.action("*RST", self.reset)
        self.action("*CLS", self.clear_status)
        self.setting("event_enable", "*ESE", Number((0, 255), round), 0)
        self.setting("request_enable", "*SRE", Number((0, 255), round), 0)

    def command(
        self,
        pattern: str,
        write: Handler | None = None,
        query: Handler | None = None,
        suffixes: range | None = None,
    ) -> None:
        matcher = spellings(pattern, self.ANY_LENGTH)
        allowed = suffixes or range(1, self.CHANNELS + 1)
        self._entries.append(_Entry(pattern, matcher, write, query, allowed))

    def action(self, pattern: str, act: Callable[[], object]) -> None:
        def write(call: Call) -> None:
            call.exactly(0)
            act()

        self.command(pattern, write)

    def setting(
        self,
        name: str,
        pattern: str,
        kind: Kind,
        default: Value,
        changed: Callable[[int], object] | None = None,
        suffixes: range | None = None,
    ) -> None:
        """A value with its command and query, one for each suffix if the pattern has a `#`."""

        def write(call: Call) -> None:
            self.put(name, self.convert(kind, call), call.channel)
            if changed:
                changed(call.channel)

        def query(call: Call) -> Any:
            if call.arguments and isinstance(kind, Number):
                return kind.coerce(self.limit(kind, call))
            call.exactly(0)
            return self.get(name, call.channel)

        self.declare(name, Word(default) if isinstance(default, str) else default)
        self.command(pattern, write, query, suffixes)

    def inert(self, pattern: str, kind: Kind, default: Value) -> None:
        """A setting that is remembered, and does nothing else."""
        self.setting(pattern, pattern, kind, default)

    def declare(self, name: str, default: Any) -> None:
        self._defaults[name] = default

    def get(self, name: str, channel: int = 1) -> Any:
        return self._values.get((name, channel), self._defaults[name])

    def put(self, name: str, value: Any, channel: int = 1) -> None:
        self._values[name, channel] = value

    def limit(self, kind: Number, call: Call) -> float:
        return kind.limits_of(call.channel)[word(call.argument, "MINimum|MAXimum") == "MAXimum"]

    def convert(self, kind: Kind, call: Call) -> Any:
        if isinstance(kind, str):
            return word(call.argument, kind, self.ANY_LENGTH)
        if not isinstance(kind, Number):
            return switch(call.argument)
        if matching_word(call.argument, "MINimum|MAXimum"):
            return kind.coerce(self.limit(kind, call))
        return kind.coerce(self.clamp(number(call.argument), *kind.limits_of(call.channel)))

    def clamp(self, value: float, low: float, high: float) -> float:
        clamped = max(low, min(value, high))
        if abs(clamped - value) > 1e-9 * abs(value):
            self.report(ScpiError(-222))
        return clamped

    def execute(self, command: Command) -> str | bytes | None:
        """Bytes are a finished block, with its line feed."""
        entry, channel = self._find(command)
        handler = entry.query if command.is_query else entry.write
        assert handler
        value = handler(Call(channel, command.arguments))
        if not command.is_query:
            return None
        reply = value if isinstance(value, bytes) else self.format(value)
        return self.label(re.sub(r"\[.*?\]", "", entry.pattern).replace("#", str(channel)), reply)

    def run(self, message: str | bytes) -> None:
        """Commands from the front panel, as it were."""
        for command in parse(message.encode() if isinstance(message, str) else message):
            self.execute(command)

    def format(self, value: Value) -> str:
        if isinstance(value, bool):
            return str(int(value))
        if isinstance(value, int | float):
            return format(value, self.INTEGER_FORMAT if type(value) is int else self.REAL_FORMAT)
        return short_form(value) if isinstance(value, Word) else str(value)

    def label(self, header: str, reply: str | bytes) -> str | bytes:
        return reply

    def report(self, error: ScpiError) -> None:
        self.event_status |= _EVENT_BITS.get(-error.code // 100, 8 if error.code < 2000 else 16)
        if len(self.errors) < self.QUEUE_LENGTH:
            # Without its traceback, which would keep a whole upload alive.
            self.errors.append(ScpiError(error.code, error.detail))
        else:
            self.errors[-1] = ScpiError(-350)

    def next_error(self, _: Call) -> str:
        code = self.errors.pop(0).code if self.errors else 0
        return f'{self.format(code)},"{ERROR_TEXTS.get(code, "No error")}"'

    def read_event_status(self) -> int:
        status, self.event_status = self.event_status, 0
        return status

    def status_byte(self) -> int:
        return 4 * bool(self.errors) + 32 * bool(self.event_status & self.get("event_enable"))

    def clear_status(self) -> None:
        self.errors.clear()
        self.event_status = 0

    def reset(self) -> None:
        self._values.clear()

    def device_clear(self) -> None:
        """Aborts an operation that blocks commands."""

    def require_idle(self) -> None:
        """Raises Busy during an operation that `*OPC?` waits for."""

    def _find(self, command: Command) -> tuple[_Entry, int]:
        for entry in self._entries:
            handler = entry.query if command.is_query else entry.write
            if handler and (found := entry.spellings.fullmatch(command.header)):
                suffix = int(next((group for group in found.groups() if group), 1))
                if suffix not in entry.suffixes:
                    raise ScpiError(-114, command.header)
                return entry, suffix
        raise ScpiError(-113, command.header)

    def _identify(self, _: Call) -> str:
        return _UNKNOWN_IDENTITY if "unknown-instrument" in self.faults else self.identity

    def _flag_completion(self, _: Call) -> None:
        self.event_status |= 1

    def _confirm_completion(self, _: Call) -> str:
        self.require_idle()
        return "1"
