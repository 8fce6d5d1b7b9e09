"""Runs a probe in a process of its own, so that a crash or a hang is only a result."""

import json
import os
import re
import signal
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from . import installation


@dataclass(frozen=True)
class Answer:
    values: dict[str, str] = field(default_factory=dict)
    error: str = ""
    printed: str = ""


class Prober:
    """Remembers its answers, since several checks ask the same."""

    def __init__(self, timeout_s: float = 30.0) -> None:
        self.timeout_s = timeout_s
        self._answers: dict[tuple[str, ...], Answer] = {}

    def ask(self, *question: str) -> Answer:
        """Asks this Python, set up as gr_vlc sets it up."""
        if question not in self._answers:
            settings = installation.python_path_setting()
            self._answers[question] = self._ask(sys.executable, question, settings)
        return self._answers[question]

    def ask_plain(self, python: str, *question: str) -> Answer:
        """Asks a Python as it is when the user starts it."""
        return self._ask(python, question, {})

    def config_info(self, option: str) -> str:
        """What gnuradio-config-info says, or nothing."""
        program = installation.gnuradio_program("gnuradio-config-info")
        if program is None:
            return ""
        try:
            done = self._run([program, option], {})
        except (OSError, subprocess.TimeoutExpired):
            return ""
        return done.stdout.strip() if done.returncode == 0 else ""

    def _run(
        self, command: list[str], settings: dict[str, str]
    ) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command,
            env={**os.environ, **settings},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=self.timeout_s,
        )

    def _ask(self, python: str, question: tuple[str, ...], settings: dict[str, str]) -> Answer:
        script = str(Path(__file__).with_name("probes.py"))
        try:
            done = self._run([python, script, *question], settings)
        except subprocess.TimeoutExpired:
            return Answer(error=f"no answer in {self.timeout_s:g} s")
        except OSError as error:
            return Answer(error=f"cannot start {python}: {error.strerror}")
        if done.returncode < 0:
            cause = signal.strsignal(-done.returncode)
            return Answer(error=f"Python crashed ({cause})", printed=done.stderr)
        found = re.search(r"^answer: (\{.*\})$", done.stdout, re.MULTILINE)
        if found is None:
            last_words = done.stderr.strip().rpartition("\n")[2]
            return Answer(error=f"Python ended early ({last_words or done.returncode})")
        values = json.loads(found[1])
        return Answer(values, values.pop("error", ""), done.stderr)
