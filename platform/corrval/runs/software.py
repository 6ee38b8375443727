"""The versions of the code that a run's numbers depend on."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from corrval._version import __version__

SOURCE = "corrval-source"


@cache
def software_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numba", "numpy", "pandas", "scipy", "statsmodels")}
    return {
        "corrval": __version__,
        SOURCE: _source_digest(),
        "python": platform.python_version(),
        **libraries,
    }


def _source_digest() -> str:
    """Tells an edited or unreleased copy from the release whose number it carries."""
    package = Path(__file__).parent.parent
    names = sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py"))
    digest = hashlib.sha256()
    for name in names:
        if not name.startswith("migrations/"):  # Inside the package only in a wheel.
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
