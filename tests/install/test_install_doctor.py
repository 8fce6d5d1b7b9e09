"""Each diagnosis, on a copy of this installation that is broken in that one way."""

import json
import re
import shutil
import sys
from pathlib import Path

import gr_vlc_launcher
import numpy as np
import pytest
from gnuradio import gr, vlc
from install.sandbox import PYTHON, ROOT, problems


class Copy:
    def __init__(self, sandbox):
        self.sandbox = sandbox
        self.packages = sandbox.folder / "copy" / "python"
        self.module = self.packages / "gnuradio/vlc"
        self.record = self.packages / "gr_vlc_launcher/build.json"
        shutil.copytree(vlc.__path__[0], self.module)
        shutil.copytree(gr_vlc_launcher.__path__[0], self.record.parent)
        self.blocks = shutil.copytree(ROOT / "grc", sandbox.folder / "copy" / "the blocks")
        self.command = sandbox.script("copy/apps/gr_vlc", (ROOT / "apps/gr_vlc").read_text())
        (self.native,) = self.module.glob("_native*.so")
        self.python = sys.executable
        self.change_record(blocks_dir=str(self.blocks))

    def change_record(self, **values):
        self.record.write_text(json.dumps(json.loads(self.record.read_text()) | values))

    def change_binary(self, pattern, replacement):
        changed, count = re.subn(pattern, replacement, self.native.read_bytes())
        assert count
        self.native.write_bytes(changed)

    def shadow(self, module, source):
        (self.packages / f"{module}.py").write_text(source)

    def doctor(self, **options):
        options.setdefault("GRC_BLOCKS_PATH", self.blocks)
        return self.sandbox.doctor(self.python, self.command, **options)

    def problem(self, name, **options):
        """The text of the one problem that doctor must find."""
        checks = self.doctor(**options)
        assert problems(checks) == [name], checks
        assert checks[name]["remedy"]
        return " ".join(checks[name][part] for part in ("detail", "remedy", "command"))

    def refusal(self, *arguments, **variables):
        done = self.sandbox.attempt(self.python, self.command, *arguments, **variables)
        assert (done.returncode, done.stdout) == (1, "")
        assert done.stderr.startswith("Error: ")
        assert "Traceback" not in done.stderr
        return done.stderr

    def referral(self, *arguments):
        message = self.refusal(*(arguments or ["presets"]))
        assert "gr_vlc doctor" in message
        return message


@pytest.fixture
def copy(sandbox):
    return Copy(sandbox)


def test_a_sound_installation_has_no_problem(copy):
    checks = copy.doctor()
    assert {check["status"] for check in checks.values()} <= {"ok", "note"}
    assert str(copy.module) in checks["module"]["detail"]


def test_a_python_without_gnu_radio(copy, sandbox):
    sandbox.run(PYTHON, "-m", "venv", "--without-pip", "isolated")
    copy.python = sandbox.desk / "isolated/bin/python"
    text = copy.problem("python")
    assert "Wrong Python" in text
    suggested = re.search(r"(\S+) -m venv --system-site-packages", text)[1]
    assert sandbox.run(suggested, "-c", "from gnuradio import gr; print(gr.version())").strip()
    assert "No module named 'gnuradio.gr'" in copy.referral()

    plain = sandbox.attempt(copy.python, copy.command, "doctor")
    assert plain.returncode == 1
    assert "Remedy: " in plain.stdout
    assert plain.stdout.endswith("To put right: python.\n")


def test_a_build_for_another_python(copy):
    copy.native.rename(copy.module / "_native.cpython-39-x86_64-linux-gnu.so")
    copy.change_record(python="3.9")
    assert "built for Python 3.9" in copy.problem("python")
    assert "_native" in copy.referral()


def test_another_pybind11(copy):
    # This name is all that keeps two builds of pybind11 from sharing their classes.
    copy.change_binary(rb"__pybind11_internals_v\d", b"__pybind11_internals_v0")
    copy.change_record(pybind11="2.4.3")
    text = copy.problem("pybind11")
    assert "gr-vlc was built with pybind11 2.4.3 (ABI v0" in text
    assert re.search(r"GNU Radio with pybind11 \d\.\d+", text)
    assert "unknown base type" in text
    assert "unknown base type" in copy.referral()


def test_another_pybind11_that_works_is_only_a_note(copy):
    copy.change_record(pybind11="2.4.3")
    checks = copy.doctor()
    assert (checks["pybind11"]["status"], problems(checks)) == ("note", [])


@pytest.mark.timeout(400)
@pytest.mark.skipif(not np.__version__.startswith("1."), reason="this GNU Radio takes NumPy 2")
def test_numpy_2_over_a_gnu_radio_built_for_numpy_1(copy, sandbox):
    pip = [sys.executable, "-m", "pip", "install", "--no-compile", "--target", copy.packages]
    sandbox.run(*pip, "numpy==2.1.3", timeout=300)
    text = copy.problem("numpy")
    assert f"built for NumPy 1, and this Python finds NumPy 2.1.3 in {copy.packages}" in text
    assert "pip uninstall numpy" in text
    assert "ImportError" in copy.referral()


def test_gnu_radio_upgraded_since_the_build(copy):
    copy.change_binary(rb"(libgnuradio-runtime\.so\.3\.)10", rb"\g<1>09")
    copy.change_record(gnuradio="3.10.0.0")
    assert f"built against 3.10.0.0, and this is {gr.version()}" in copy.problem("gnuradio")
    assert "libgnuradio-runtime.so.3.09" in copy.referral()


def test_a_missing_block_path_and_the_line_that_mends_it(copy, sandbox):
    checks = copy.doctor(GRC_BLOCKS_PATH="")
    assert problems(checks) == ["block_path"]
    assert str(copy.blocks) in checks["block_path"]["detail"]
    shell = ["sh", "-c", f'{checks["block_path"]["command"]}; exec "$@"', "sh"]
    mended = sandbox.doctor(*shell, copy.python, copy.command)
    assert mended["block_path"]["status"] == mended["companion"]["status"] == "ok"


def test_lost_block_definitions(copy):
    shutil.rmtree(copy.blocks)
    assert "block definitions" in copy.problem("block_path")
    assert "block definitions" in copy.referral("companion")


def test_an_import_that_crashes(copy):
    (copy.module / "__init__.py").write_text("import os\nos.kill(os.getpid(), 11)\n")
    assert "crashed (Segmentation fault)" in copy.problem("module")


def test_an_import_that_hangs(copy):
    copy.shadow("numpy", "import time\ntime.sleep(600)\n")
    assert "no answer in 3 s" in copy.problem("numpy", options=["--timeout", "3"])


def test_a_truncated_library(copy):
    copy.native.write_bytes(copy.native.read_bytes()[:10])
    assert "file too short" in copy.problem("module")
    assert "file too short" in copy.referral()


def test_a_missing_package(copy):
    copy.shadow("click", "raise ModuleNotFoundError(\"No module named 'click'\")")
    assert f"pip install click numpy=={np.__version__}" in copy.problem("packages")
    assert "No module named 'click'" in copy.referral()


def test_another_installation_that_hides_this_one(copy, sandbox):
    other = sandbox.folder / "other"
    shutil.copytree(copy.module, other / "gnuradio/vlc")
    text = copy.problem("module", PYTHONPATH=f"{other}:{copy.packages}")
    assert f"Another gr-vlc, in {other}" in text


def test_companion_names_what_it_lacks(copy):
    assert "no file missing.grc" in copy.refusal("companion", "missing.grc")
    assert "needs a display" in copy.refusal("companion")


def test_gnu_radios_log_stays_off_standard_output(copy, sandbox):
    logging = 'from gnuradio import gr\ndef main(): gr.logger("block").warn("overflow")\n'
    (copy.module / "cli/main.py").write_text(logging)
    done = sandbox.attempt(copy.python, copy.command, "presets")
    assert (done.returncode, done.stdout) == (0, "")
    assert "overflow" in done.stderr


def test_the_launcher_needs_only_the_standard_library(copy, sandbox):
    done = sandbox.attempt(PYTHON, "-S", copy.command, "doctor", "--help")
    assert (done.returncode, done.stderr) == (0, "")
    version = re.search(r'^version = "(.*)"', Path(ROOT, "pyproject.toml").read_text(), re.M)[1]
    assert sandbox.run(PYTHON, "-S", copy.command, "--version") == f"gr_vlc {version}\n"
