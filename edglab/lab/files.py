"""Where the collection lives, and how files are written."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped_collection() -> Path:
    """The notebooks/ and checks/ that came with this code: inside a wheel, or beside it in a checkout."""
    packaged = _PACKAGE / "_collection"
    return packaged if packaged.is_dir() else _PACKAGE.parent


def collection() -> Path:
    """The collection that the working directory is in, or else the shipped one."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "checks" / "claims.toml").is_file() and (folder / "notebooks").is_dir():
            return folder
    return shipped_collection()


def run_folder() -> Path | None:
    """The output folder of the `edglab verify` that started this kernel; None in JupyterLab."""
    folder = os.environ.get("EDGLAB_OUT")
    return Path(folder) if folder else None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file that takes the place of ``path`` only if the block succeeds."""
    path = path.resolve()  # write through a link, not over it
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{secrets.token_hex(4)}{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write(path: Path, content: str | bytes) -> None:
    """Write a whole file atomically; text as UTF-8."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
