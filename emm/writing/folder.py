"""An output folder: one writer at a time, and a manifest that says what emm wrote and whether it finished."""

import contextlib
import itertools
import json
import platform
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock

from emm._version import CODE_VERSION, __version__
from emm.errors import EmmError, Fault, InputError
from emm.formats import FORMAT_VERSION, check_format_version
from emm.writing.files import PARTIAL, write_bytes

MANIFEST = "manifest.json"
REPORT = "report.html"
RUNS = Path("runs")
_LOCK = ".lock"
_PACKAGES = ("highspy", "numpy", "pandas", "pyomo", "scipy", "xarray")


def new_folder(name: str) -> Path:
    """Make a folder under `runs/` that no other command has."""
    stem = f"{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:60]}-{time.strftime('%Y%m%d-%H%M%S')}"
    for count in itertools.count(1):
        path = RUNS / (stem if count == 1 else f"{stem}-{count}")
        if _make(path, exist_ok=False):
            break
    return path


def latest_folder(**wanted: Any) -> Path | None:
    """The newest folder under `runs/` whose manifest has these values."""
    for path in sorted(RUNS.glob(f"*/{MANIFEST}"), key=lambda path: path.stat().st_mtime, reverse=True):
        with contextlib.suppress(InputError):
            manifest = read_manifest(path.parent) or {}
            if all(manifest.get(key) == value for key, value in wanted.items()):
                return path.parent
    return None


def read_manifest(folder: Path) -> dict[str, Any] | None:
    path = folder / MANIFEST
    if not path.is_file():
        return None
    try:
        manifest = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(Fault(str(path), f"cannot be read: {error.strerror}")) from None
    except (ValueError, RecursionError):
        manifest = None
    if isinstance(manifest, dict) and "emm_version" in manifest:
        check_format_version(manifest.get("format_version"), str(path))
        if {"kind", "status"} <= manifest.keys() and isinstance(manifest.get("files"), list):
            return manifest
    raise InputError(Fault(str(path), "is damaged, or was not written by emm; choose another folder"))


@dataclass
class Folder:
    path: Path
    manifest: dict[str, Any] | None  # as found, until `start`

    @property
    def is_finished(self) -> bool:
        return self.manifest is not None and self.manifest["status"] == "finished"

    def refuse_if_used(self, force: bool, advice: str = "") -> None:
        if self.manifest is not None and not force:
            state = "a finished" if self.is_finished else "an unfinished"
            cause = (
                f"holds {state} {self.manifest['kind']}; {advice}use --force to replace it, or another --out"
            )
            raise InputError(Fault(str(self.path), cause))

    def start(self, kind: str, files: Iterable[str], keep: Iterable[str] = (), **details: Any) -> None:
        """Mark the folder unfinished, claim `files`, and delete what emm wrote before but for `keep`."""
        ours = [str(name) for name in self.manifest["files"]] if self.manifest else []
        files = sorted(files)
        if taken := [name for name in set(files) - set(ours) if (self.path / name).exists()]:
            cause = f"has {', '.join(sorted(taken)[:3])}, which emm did not write and will not replace"
            raise InputError(Fault(str(self.path), f"{cause}; choose another --out"))
        # In this order, no stop can leave an old file under the new manifest, or one that none lists.
        if self.manifest:
            self.update(status="unfinished")
        self.remove(set(ours) - set(keep))
        self.manifest = {
            "format_version": FORMAT_VERSION,
            "emm_version": __version__,
            "code_version": CODE_VERSION,
            "kind": kind,
            "status": "unfinished",
            "versions": {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}},
        }
        self.update(**details, files=files)

    def update(self, **details: Any) -> None:
        self.manifest = {**(self.manifest or {}), **details}
        write_bytes(self.path / MANIFEST, json.dumps(self.manifest, indent=1).encode() + b"\n")

    def write(self, contents: Mapping[str, bytes]) -> None:
        for name, content in contents.items():
            write_bytes(self.path / name, content)

    def write_extras(self, what: str, make: Callable[[], Mapping[str, bytes]]) -> list[str]:
        """Add a report or workbook to results that are already written. Returns a warning if it cannot."""
        try:
            contents = make()
        except Exception as error:  # whatever went wrong, it must not cost the results
            cause = str(error) if isinstance(error, EmmError) else f"{type(error).__name__}: {error}"
            return [f"{what} could not be made, but the results are saved: {cause}"]
        ours = (self.manifest or {})["files"]
        if taken := [name for name in contents if name not in ours and (self.path / name).exists()]:
            return [f"{what} is left out: emm did not write {', '.join(taken)}, and will not replace it"]
        if contents.keys() - ours:
            self.update(files=sorted({*ours, *contents}))
        self.write(contents)
        return []

    def remove(self, names: Iterable[str]) -> None:
        """Delete files, and the folders that they leave empty. Nothing outside is touched."""
        root = self.path.resolve()
        for name in names:
            path = self.path / name
            if (
                path.parent.resolve().is_relative_to(root)
                and path.name not in ("", "..")
                and not path.is_dir()
            ):
                try:
                    path.unlink(missing_ok=True)
                except PermissionError:  # Windows deletes no file that is open
                    raise EmmError(f"{path} cannot be replaced; close any program that has it open") from None
                path.with_name(path.name + PARTIAL).unlink(missing_ok=True)
                if path.parent.resolve() != root:
                    with contextlib.suppress(OSError):
                        path.parent.rmdir()


@contextlib.contextmanager
def locked_folder(path: Path) -> Iterator[Folder]:
    """The system drops the lock when the process ends, however it ends."""
    _make(path, exist_ok=True)
    lock = filelock.FileLock(path / _LOCK)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(Fault(str(path), "another emm command is writing to this folder")) from None
    except OSError as error:
        raise InputError(Fault(str(path), f"cannot be written to: {error.strerror}")) from None
    try:
        yield Folder(path, read_manifest(path))
    finally:
        lock.release()


def _make(path: Path, exist_ok: bool) -> bool:
    try:
        path.mkdir(parents=True, exist_ok=exist_ok)
    except OSError as error:
        if path.is_dir():
            return False
        raise InputError(Fault(str(path), f"cannot be made a folder: {error.strerror}")) from None
    return True
