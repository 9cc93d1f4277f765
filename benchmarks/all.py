"""Runs every benchmark, or those named, each in a process of its own. Needs the `peers` extra."""

import os
import platform
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
# The peers get no more threads than we use.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def main(names: list[str]) -> int:
    scripts = sorted(p for p in FOLDER.glob("*.py") if p.stem not in ("all", "harness"))
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = []
    for script in [FOLDER / f"{name}.py" for name in names] or scripts:
        print(f"\n== {script.stem}", flush=True)
        if subprocess.run([sys.executable, script], env=os.environ | ONE_THREAD).returncode:
            failed.append(script.stem)
    if failed:
        print(f"\nDid not finish: {', '.join(failed)}")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
