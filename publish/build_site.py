"""Build the static site from the stored outputs, with warnings as errors: build_site.py [OUT]."""

import argparse
import shutil
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent


def build(source: Path, out: Path) -> int:
    """Build the repository at ``source``. Return Sphinx's exit status; ``out`` changes only on success."""
    if out.exists() and not (out.is_dir() and ((out / ".buildinfo").exists() or not any(out.iterdir()))):
        raise SystemExit(f"{out} holds something other than an earlier site: choose another folder")
    with tempfile.TemporaryDirectory() as scratch:  # myst-nb also writes beside the output folder
        html = Path(scratch, "html")
        options = ["--quiet", "--fail-on-warning", "-c", str(HERE), "-d", f"{scratch}/doctrees"]
        if status := build_main([*options, str(source), str(html)]):
            return status
        shutil.copy(html / "README.html", html / "index.html")
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(html, out, dirs_exist_ok=True)
    print(f"The site is {out / 'index.html'}")
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", nargs="?", type=Path, default=Path("build/site"), metavar="OUT")
    parser.add_argument("--source", type=Path, default=HERE.parent, help="default: this repository")
    arguments = parser.parse_args()
    raise SystemExit(build(arguments.source, arguments.out))
