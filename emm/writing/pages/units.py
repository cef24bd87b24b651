"""A unit that the reader of a page may be able to switch."""

from dataclasses import dataclass, replace

from emm.writing.pages.choices import Text, text_of
from emm.writing.pages.embedding import Selected
from emm.writing.pages.page import number_text


@dataclass(frozen=True, eq=False)
class Unit:
    name: Text
    style: Text = ",.1f"
    factor: Selected | None = None  # from the unit that the values are in

    def scaled(self, values: Selected) -> Selected:
        return replace(values, factor=self.factor)

    def signed(self) -> "Unit":
        # `0=` pads nothing. Before version 7, plotly misreads a format that starts with the sign.
        return replace(self, style=text_of("0=+{}".format, self.style))

    def text(self, value: Selected) -> Text:
        """One figure, without the unit's name."""
        return text_of(
            lambda number, style: number_text(float(number), style), self.scaled(value), self.style
        )


def as_unit(unit: str | Unit) -> Unit:
    return unit if isinstance(unit, Unit) else Unit(unit)
