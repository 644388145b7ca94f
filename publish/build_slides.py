"""Build the lecture decks from the notebooks' slide cells, each as one HTML file: build_slides.py [OUT]."""

import argparse
import json
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from markdown_it import MarkdownIt
from mathjax import MATHJAX, SETTINGS
from mdit_py_plugins.dollarmath import dollarmath_plugin

from edglab.lab import files

HERE = Path(__file__).resolve().parent
DECKS = {
    "1-geometry": ("The geometry and the dual basis", "00 01 02 03"),
    "2-convergence": ("Why it converges", "07 04 08 05 09 10 11 12"),
    "3-experiments": ("Experiments and errata", "06 14 15 16 17 13"),
}


def _formula(tex: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"


def _markdown(source: str) -> str:
    parser = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=_formula)
    # A deck travels without the repository, so links into that become plain text.
    return re.sub(r'<a href="(?!https?:)[^>]*>(.*?)</a>', r"\1", parser.render(source), flags=re.DOTALL)


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        title = output.metadata.get("edglab_figure", {}).get("title", "")
        return f'<img alt="{escape(title)}" src="data:image/png;base64,{data["image/png"].strip()}">'
    if "text/html" in data:
        return str(data["text/html"])
    if "text/markdown" in data or "text/latex" in data:
        return _markdown(data.get("text/markdown") or data["text/latex"])
    return f"<pre>{escape(data.get('text/plain') or output.get('text', ''))}</pre>"


def slides(path: Path) -> Iterator[tuple[str, str]]:
    """Each slide of a notebook, as its running head and its HTML. A fragment joins the slide before it."""
    head, current = "", None
    for number, cell in enumerate(nbformat.read(path, as_version=4).cells, 1):
        headings = re.findall(r"^#{1,3} +(.*)", cell.source, re.MULTILINE) * (cell.cell_type == "markdown")
        head = headings[-1] if headings else head
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        if kind not in ("slide", "subslide", "fragment"):
            continue
        body = _markdown(cell.source) if cell.cell_type == "markdown" else "".join(map(_output, cell.outputs))
        if not body:
            raise SystemExit(f"{path.name}, cell {number}: no output to show; run `edglab verify --update`")
        if current and kind == "fragment":
            current = current[0], current[1] + body
            continue
        if current:
            yield current
        current = "" if headings else _markdown(head), body
    if current:
        yield current


def deck(title: str, notebooks: list[Path]) -> str:
    """A whole deck: a title slide, the notebooks' slides, and all that they need to display."""
    credit = "<p>A companion to Smith, Cai and Tasissa, arXiv:2410.06376</p>"
    keys = "<p><small>Turn the slides with the arrow keys, the space bar or a click.</small></p>"
    pages = [("edglab", "", f"<h1>{escape(title)}</h1>{credit}{keys}")]
    pages += [(path.stem, *slide) for path in notebooks for slide in slides(path)]
    sections = "\n".join(
        f"<section><header>{head}</header><main><div>{body}</div></main>"
        f"<footer><span>{name}</span><span>{number} / {len(pages)}</span></footer></section>"
        for number, (name, head, body) in enumerate(pages, 1)
    )
    style, paging, mathjax = (p.read_text("utf-8") for p in (HERE / "deck.css", HERE / "deck.js", MATHJAX))
    return (
        f'<!doctype html>\n<html lang="en-GB"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<link rel="icon" href="data:,"><style>{style}</style></head><body>\n{sections}\n'
        f"<script>window.MathJax = {json.dumps(SETTINGS)};</script>"
        f"<script>{mathjax}</script><script>{paging}</script></body></html>\n"
    )


def build(source: Path, out: Path) -> None:
    """Write every deck into ``out``."""
    notebooks = {path.name[:2]: path for path in (source / "notebooks").glob("*.ipynb")}
    for name, (title, numbers) in DECKS.items():
        if absent := [number for number in numbers.split() if number not in notebooks]:
            raise SystemExit(f"the deck {name} lacks notebook {', '.join(absent)}")
        files.write(out / f"{name}.html", deck(title, [notebooks[number] for number in numbers.split()]))
        print(out / f"{name}.html")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", nargs="?", type=Path, default=Path("build/slides"), metavar="OUT")
    parser.add_argument("--source", type=Path, default=HERE.parent, help="default: this repository")
    arguments = parser.parse_args()
    build(arguments.source, arguments.out)
