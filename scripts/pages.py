"""Puts measured tables into a page of the manual."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from statecanvas.engine.files import replacing


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heads, ["---"] + ["--:"] * (len(heads) - 1), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def fill(page: Path, tables: Mapping[str, str]) -> None:
    """Each goes between the comments <!-- its name --> and <!-- end -->."""
    text = page.read_text(encoding="utf-8")
    for name, content in tables.items():
        between = rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
        text = re.sub(between, f"\n{content}\n\n", text, count=1)
    with replacing(page) as file:
        file.write(text.encode("utf-8"))
