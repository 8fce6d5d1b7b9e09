"""Runs a compiled example as its user would, and prints its BER counts as JSON.

Usage: grc_example_driver.py FLOWGRAPH.py [VARIABLE=VALUE | BUTTON]...
There is a count for the example as shipped, and one after each action.
"""

import importlib
import json
import os
import sys
import time
from pathlib import Path

from PyQt5 import Qt

FRAMES = 16


def wait_for(condition):
    """The caller's timeout ends a wait that would never end."""
    while not (found := condition()):
        Qt.QApplication.processEvents()
        time.sleep(0.005)
    return found


def settled_count(top):
    wait_for(lambda: top.ber_sink.result().frames >= FRAMES)
    count = top.ber_sink.result()
    labels = top.findChildren(Qt.QLabel)
    shown = wait_for(lambda: [each for each in labels if each.text().startswith("BER ")])[0]
    wait_for(shown.isVisible)  # a label that does not fit its toolbar is hidden
    rates = {name: getattr(count, name) for name in ("ber", "raw_ber", "fer")}
    return {**rates, "frames_lost": count.frames_lost, "label": shown.text()}


def act(top, action):
    before = top.ber_sink.result().frames
    name, _, value = action.partition("=")
    if value:
        getattr(top, f"set_{name}")(float(value))
    else:
        getattr(top, name).click()
    wait_for(lambda: top.ber_sink.result().frames < before)


def main(script, *actions):
    path = Path(script)
    sys.path.insert(0, str(path.parent))
    module = importlib.import_module(path.stem)
    application = Qt.QApplication([])
    top = getattr(module, path.stem)()
    module.snippets_main_after_init(top)
    top.start()
    # From GNU Radio 3.10.12, function probes wait for this.
    if hasattr(top, "flowgraph_started"):
        top.flowgraph_started.set()
    top.show()
    counts = [settled_count(top)]
    for action in actions:
        act(top, action)
        counts.append(settled_count(top))
    top.close()
    application.quit()
    print(json.dumps(counts), flush=True)
    # The stock function probe's thread never ends, and fails if it outlives the label it sets.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
