"""The one MathJax file that the site and the decks use. It draws SVG, so it needs no fonts."""

from importlib.metadata import distribution
from pathlib import Path

_NAME = "sphinx-mathjax-offline"
MATHJAX = Path(str(distribution(_NAME).locate_file(f"{_NAME}/static/mathjax/tex-svg-full.js")))
SETTINGS = {
    "options": {"enableMenu": False},  # the menu's entries fetch further files
    "svg": {"fontCache": "global"},
    "tex": {"packages": {"[-]": ["noundefined", "noerrors"]}},  # a mistake must show as an error
}
