"""Runs the compiled replay example to its end, and prints its count and labels as JSON.

Usage: grc_replay_driver.py FLOWGRAPH.py COPY_TO [PARAMETER=VALUE]...
The files that the example made for itself, if any, are copied to COPY_TO.
"""

import importlib
import json
import os
import shutil
import sys
from pathlib import Path

from grc_example_driver import wait_for
from PyQt5 import Qt


def main(script, copy_to, *parameters):
    sys.path.insert(0, str(Path(script).parent))
    module = importlib.import_module("dpwc_replay")
    application = Qt.QApplication([])
    top = module.dpwc_replay(**dict(each.split("=", 1) for each in parameters))
    module.snippets_main_after_init(top)
    top.start()
    # From GNU Radio 3.10.12, function probes wait for this.
    if hasattr(top, "flowgraph_started"):
        top.flowgraph_started.set()
    top.show()
    top.wait()
    count = top.ber_sink.result()
    labels = top.findChildren(Qt.QLabel)
    wait_for(lambda: any(each.text() == str(count) and each.isVisible() for each in labels))
    wait_for(lambda: "finished" in top.status_label.text())
    if hasattr(top.files, "folder"):
        shutil.copytree(top.files.folder.name, copy_to)
    counts = {key: getattr(count, key) for key in ("frames", "frames_lost", "bits", "bit_errors")}
    print(json.dumps({"counts": counts, "status": top.status_label.text()}), flush=True)
    application.quit()
    # The stock function probe's thread never ends, and fails if it outlives the label it sets.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
