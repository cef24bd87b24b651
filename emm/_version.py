"""The version, and the name of the exact code, which also changes between releases."""

import hashlib
from pathlib import Path

__version__ = "0.2.0"


def source_hash(package: Path) -> str:
    """The same wherever the package is installed, and whichever line ends git gave it."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py")):
        digest.update(name.encode() + b"\0" + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


# Taken at import, so that it still names the loaded code if emm is upgraded under an open notebook.
CODE_VERSION = f"{__version__}+{source_hash(Path(__file__).parent)}"
