"""The version of all that emm stores: scenarios, data sets, studies and run folders."""

from emm.errors import Fault, InputError

FORMAT_VERSION = 2


def check_format_version(found: object, file: str) -> None:
    """A file without a version is taken as the current one."""
    if found is None:
        return
    if not str(found).isdecimal() or len(str(found)) > 6 or int(str(found)) < 1:
        raise InputError(Fault(file, f"format_version: found {found!r}, expected a whole number from 1"))
    if int(str(found)) > FORMAT_VERSION:
        cause = f"has format version {found}, but this emm reads up to {FORMAT_VERSION}; upgrade emm"
        raise InputError(Fault(file, cause))
