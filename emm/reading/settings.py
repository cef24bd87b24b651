"""How a setting is declared. One declaration drives reading, checking and the reference docs."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)

    misplaced: ClassVar[dict[str, str]] = {}  # keys that belong elsewhere, with the advice for each


def setting(default: Any, meaning: str, unit: str = "", **limits: Any) -> Any:
    return Field(default, description=meaning, json_schema_extra={"unit": unit}, **limits)


def share_setting(default: float | None, meaning: str, high: float = 1) -> Any:
    return setting(default, meaning, "share", ge=0, le=high)
