"""A file's bytes with the name that messages give it."""

from dataclasses import dataclass, field
from pathlib import Path

from emm.errors import Fault, InputError


@dataclass(frozen=True)
class Source:
    """Files are read once, so what is checked, solved, hashed and stored is the same content."""

    path: str
    content: bytes = field(repr=False)


def read_source(path: Path, most_bytes: int) -> Source:
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(Fault(str(path), f"cannot be read: {cause}")) from None
    if len(content) > most_bytes:
        raise InputError(Fault(str(path), f"is larger than the limit of {most_bytes / 1e6:g} MB"))
    return Source(str(path), content)
