"""The scenarios and data sets that ship with the package."""

from pathlib import Path

from emm.reading.bundled import CONFIG, INPUT_DATA


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIG.glob("*.yaml"))}


def bundled_sweeps() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIG.glob("sweeps/*.yaml"))}


def bundled_data_sets() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(INPUT_DATA.glob("*/dataset.yaml"))}
