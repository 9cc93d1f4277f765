"""statecanvas render"""

import os
import subprocess
import sys
from xml.etree import ElementTree

from PySide6.QtGui import QImage

from statecanvas.app.cli import main
from support.scenes import block, make


def test_it_draws_a_png_with_no_display(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-m", "statecanvas.app", "render", "nile", tmp_path / "nile.png"]
    subprocess.run(command, env=environment, check=True)
    image = QImage(tmp_path / "nile.png")
    row = {image.pixel(x, image.height() // 2) for x in range(image.width())}
    assert image.width() > 500 and len(row) > 5


def test_an_svg_keeps_names_and_notes_as_text_even_for_a_scene_with_problems(qapp, tmp_path):
    notes = [{"text": "<script>", "at": [0, 200]}]
    make({"R&D": block("gain"), "odd": block("nothing")}, notes=notes).save(tmp_path / "a.json")
    assert main(["render", str(tmp_path / "a.json"), str(tmp_path / "a.svg")]) == 0
    texts = ElementTree.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}text")
    assert {text.text for text in texts} >= {"R&D", "odd", "<script>"}


def test_another_format_is_refused(tmp_path, capsys):
    assert main(["render", "nile", str(tmp_path / "a.gif")]) == 2
    assert ".png" in capsys.readouterr().err
