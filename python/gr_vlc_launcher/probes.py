"""Questions whose asking may crash or hang. `python probes.py NAME ARGS` prints one answer."""

import json
import sys
from importlib import import_module
from importlib.util import find_spec


def locate(name: str) -> dict[str, str]:
    """Where a module is, without importing it."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named '{name}'")
    return {"file": spec.origin}


def load(name: str) -> dict[str, str]:
    module = import_module(name)
    return {"file": str(module.__file__), "version": str(getattr(module, "__version__", ""))}


def gnuradio() -> dict[str, str]:
    from gnuradio import gr

    return {"version": gr.version()}


def flowgraph() -> dict[str, str]:
    """Passes NumPy arrays to C++, and connects one of our blocks to one of GNU Radio's."""
    from gnuradio import blocks, gr, vlc

    vlc.transmit("dpwc-2x2", frames=1)
    top, source, sink = gr.top_block(), vlc.prbs_source("dpwc-2x2", 1), blocks.vector_sink_b()
    top.connect(source, sink)
    top.run()
    if not sink.data():
        raise RuntimeError("a flowgraph gave no output")
    return {}


def block_paths() -> dict[str, str]:
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    return {"paths": "\n".join(Config(version=gr.version(), prefs=gr.prefs()).block_paths)}


def gtk() -> dict[str, str]:
    import gi

    gi.require_version("Gtk", "3.0")
    gi.require_version("PangoCairo", "1.0")
    gi.require_foreign("cairo", "Context")
    return {}


if __name__ == "__main__":
    try:
        answer = globals()[sys.argv[1]](*sys.argv[2:])
    except Exception as error:
        answer = {"error": f"{type(error).__name__}: {str(error).strip()}"}
    # On a line of its own, whatever the imports have printed.
    print("\nanswer:", json.dumps(answer), flush=True)
