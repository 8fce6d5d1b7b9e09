"""Runs every linter, and fails if any does. `./run lint` starts it in the linters' environment."""

import hashlib
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CXX_FOLDERS = ("include", "lib", "python", "apps", "tests")


def complaints(tool: str, *arguments: str | Path) -> str:
    """What a tool printed if it failed, and nothing if it passed."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        [Path(sys.executable).with_name(tool), *arguments],
        cwd=ROOT,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode == 0:
        return ""
    return done.stdout or f"{tool} ended with status {done.returncode}\n"


def cxx_files(suffix: str, folders: tuple[str, ...] = CXX_FOLDERS) -> list[Path]:
    return sorted(path for folder in folders for path in (ROOT / folder).rglob(f"*{suffix}"))


def clang_tidy(work: Path) -> str:
    """Skips a file that has passed with the same headers, flags and checks."""
    passed = work / "lint"
    passed.mkdir(exist_ok=True)
    settings = [
        ROOT / ".clang-tidy",
        Path(__file__),
        work / "linters/requirements",
        work / "cmake/compile_commands.json",
    ]
    context = b"".join(path.read_bytes() for path in (*settings, *cxx_files(".h")))

    def check(source: Path) -> str:
        stamp = passed / hashlib.sha256(context + bytes(source) + source.read_bytes()).hexdigest()
        if stamp.exists():
            return ""
        found = complaints(
            "clang-tidy",
            "--quiet",
            f"-p={work / 'cmake'}",
            # Every instruction set is compiled from the same text, so one is enough to check.
            "--extra-arg=-DHWY_COMPILE_ONLY_STATIC",
            "--extra-arg=-Wno-unknown-warning-option",
            source,
        )
        if not found:
            stamp.touch()
        return found

    # The bindings take longest, so they start first.
    sources = cxx_files(".cc", ("python", "lib"))[::-1]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        printed = "".join(pool.map(check, sources))
    # A finding in a header comes once for each file that includes it.
    without_counts = re.sub(r"^\d+ warnings? generated\.\n", "", printed, flags=re.MULTILINE)
    findings = re.split(r"^(?=.*: error: )", without_counts, flags=re.MULTILINE)
    return "".join(dict.fromkeys(findings)) or printed


def main(work: Path) -> int:
    scripts = [ROOT / "run", ROOT / ".ci/run", *sorted((ROOT / "scripts").glob("*.sh"))]
    cxx = [*cxx_files(".h"), *cxx_files(".cc")]
    linters: dict[str, Callable[[], str]] = {
        "ruff check": partial(complaints, "ruff", "check", "--output-format=concise"),
        "ruff format": partial(complaints, "ruff", "format", "--check"),
        "shellcheck": partial(complaints, "shellcheck", "--external-sources", *scripts),
        "clang-format": partial(complaints, "clang-format", "--dry-run", "--Werror", *cxx),
        "mypy": partial(complaints, "mypy"),
        "clang-tidy": partial(clang_tidy, work),
    }
    failed = []
    for name, linter in linters.items():
        start = time.monotonic()
        found = linter()
        verdict = "FAILED" if found else "clean"
        print(f"{found}{name}: {verdict} ({time.monotonic() - start:.0f} s)", flush=True)
        if found:
            failed.append(name)
    if failed:
        print(f"linters that failed: {', '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
