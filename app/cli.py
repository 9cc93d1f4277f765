"""The `statecanvas` command. Each module of `commands` is one subcommand."""

import argparse
import gc
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path

from ..models.errors import InputError, unknown
from . import commands

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def _command_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(commands.__path__)]


def _parser(names: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="statecanvas",
        usage="statecanvas [SCENE] | statecanvas COMMAND ...",
        description="With no command, open the window on SCENE: a file, or a shipped scene's name.",
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", prog="statecanvas")
    for name in names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        subparser = subparsers.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(subparser)
        subparser.set_defaults(execute=module.execute)
    return parser


def _dispatch(words: list[str]) -> int:
    names = _command_names()
    first = words[0] if words else None
    if first == "--version":
        from importlib.metadata import version

        print(f"statecanvas {version('statecanvas')}")
        return DONE
    if first is not None and (first in names or first.startswith("-")):
        # Only the command that was asked for is imported, which keeps start-up short.
        arguments = _parser([first] if first in names else names).parse_args(words)
        if "execute" not in arguments:
            raise InputError(unknown("command", first, names))
        return int(arguments.execute(arguments))
    if len(words) > 1:
        raise InputError(unknown("command", first, names))
    return _open_window(first)


def _open_window(name: str | None) -> int:
    from ..engine.shipped import DEMO, locate

    path: Path = locate(name or DEMO)
    if not has_display():
        raise InputError(
            "there is no display for the window; try: statecanvas run " + (name or DEMO)
        )
    gc.disable()  # collecting among the imports costs a sixth of start-up; `launch` resumes it
    from .window import launch

    return launch(path)


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack some of the user's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(list(sys.argv[1:] if words is None else words))
    except InputError as error:
        for problem in getattr(error, "problems", [error]):
            print(f"error: {problem}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
