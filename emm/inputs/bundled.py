"""The scenarios and data sets that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the two folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
CONFIG = _ROOT / "config"
INPUT_DATA = _ROOT / "input_data"


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIG.glob("*.yaml"))}


def bundled_sweeps() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIG.glob("sweeps/*.yaml"))}


def bundled_data_sets() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(INPUT_DATA.glob("*/dataset.yaml"))}
