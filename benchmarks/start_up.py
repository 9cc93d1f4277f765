"""How long the command takes from a cold interpreter, beside Python importing FilterPy."""

import subprocess
import sys

from harness import best_seconds, report_limit


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def main() -> None:
    ours, theirs = best_seconds(
        lambda: python("-m", "statecanvas.app", "run", "four_tanks_lqr"),
        lambda: python("-c", "import filterpy.kalman"),
    )
    report_limit("statecanvas run four_tanks_lqr", ours, 1.5)
    print(f"That is {ours / theirs:.2g} times Python's importing of FilterPy ({theirs:.2g} s).")


if __name__ == "__main__":
    main()
