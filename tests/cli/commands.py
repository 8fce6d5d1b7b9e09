"""Runs gr_vlc commands in this process."""

import contextlib
import io
import json

from gnuradio.vlc.cli.main import commands


def invoke(*arguments):
    """Exit code, standard output and standard error. A traceback fails the test."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            commands(list(map(str, arguments)), prog_name="gr_vlc")
        except SystemExit as ended:
            code = ended.code
    return code, out.getvalue(), err.getvalue()


def run(*arguments):
    code, out, err = invoke(*arguments)
    assert code == 0, err
    return out


def json_of(*arguments):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(*arguments, "--json"), parse_constant=refuse)


def error_of(*arguments):
    code, out, err = invoke(*arguments)
    assert code != 0
    assert out == ""
    assert err.count("Error:") == 1
    return err
