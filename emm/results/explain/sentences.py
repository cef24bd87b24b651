"""A change of price and its causes, in two or three plain sentences."""

import pandas as pd

_NOTABLE_USD_PER_MWH = 0.05
_MOST_NAMED = 3


def sentences(place: str, start: str, end: str, before: float, causes: pd.Series) -> str:
    """`start` and `end` follow a price, as "in 2025" does."""
    change = causes.sum()
    if abs(change) < _NOTABLE_USD_PER_MWH:
        said = [f"{place}: the price is ${before:,.1f}/MWh {start}, and the same {end}."]
    else:
        said = [
            f"{place}: the price {'rises' if change > 0 else 'falls'} by ${abs(change):,.1f}/MWh "
            f"({abs(change) / before:.1%}), from ${before:,.1f} {start} to ${before + change:,.1f} {end}."
        ]
    largest = causes[causes.abs() >= _NOTABLE_USD_PER_MWH].sort_values(key=abs, ascending=False)
    along, against = (largest[(largest > 0) == (change > 0)], largest[(largest > 0) != (change > 0)])
    if len(along):
        said.append(f"The {'main causes are' if len(along) > 1 else 'cause is'} {_listed(along)}.")
    if len(against):
        said.append(f"That is offset by {_listed(against)}.")
    return " ".join(said)


def _listed(causes: pd.Series) -> str:
    *first, last = (
        f"{name[0].lower()}{name[1:]} ({'+' if usd > 0 else '−'}${abs(usd):,.1f})"
        for name, usd in causes.head(_MOST_NAMED).items()
    )
    return f"{', '.join(first)} and {last}" if first else last
