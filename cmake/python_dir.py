"""Prints where packages go under a prefix: where this Python already looks, if it does."""

import os
import site
import sys
from pathlib import Path


def python_dir(prefix: Path) -> Path:
    for searched in (*site.getsitepackages(), site.getusersitepackages()):
        # /usr/local/lib is under the prefix /usr too, and is not its folder.
        if Path(searched).parent.parent.parent == prefix:
            return Path(searched).relative_to(prefix)
    return Path("lib", f"python{sys.version_info.major}.{sys.version_info.minor}", "site-packages")


if __name__ == "__main__":
    print(python_dir(Path(os.path.abspath(sys.argv[1]))))
