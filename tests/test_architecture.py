import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["models", "estimators", "blocks", "engine", "app"]
QT = {"PySide6", "pyqtgraph", "qtawesome", "shiboken6"}


def imports(file):
    """Each imported module, as a tuple of names; our own start with "statecanvas"."""
    package = ("statecanvas", *file.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            module = tuple(node.module.split(".")) if node.module else ()
            yield from ((*base, *module, alias.name) for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_downwards_and_only_the_app_uses_qt(layer):
    files = list((ROOT / layer).rglob("*.py"))
    assert files
    for file in files:
        for module in imports(file):
            if module[0] == "statecanvas":
                assert LAYERS.index(module[1]) <= LAYERS.index(layer), (file, module)
            assert layer == "app" or module[0] not in QT, (file, module)


def test_a_headless_run_imports_neither_qt_nor_slow_modules():
    program = (
        "import sys; from statecanvas.app.cli import main; main(['run', 'four_tanks_lqr']); "
        "print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    slow = {"scipy.stats", "scipy.signal", "scipy.optimize", "openpyxl", "jinja2", "distributed"}
    assert not (QT | slow) & set(done.stderr.decode().split())
