"""What one of doctor's checks concludes."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    status: Literal["ok", "note", "problem", "skipped"]
    detail: str
    remedy: str = ""
    command: str = ""  # a shell line that carries out the remedy


def ok(detail: str) -> Finding:
    return Finding("ok", detail)


def note(detail: str, remedy: str, command: str = "") -> Finding:
    return Finding("note", detail, remedy, command)


def problem(cause: str, remedy: str, command: str = "") -> Finding:
    return Finding("problem", cause, remedy, command)
