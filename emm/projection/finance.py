"""From a capital cost to a yearly charge."""

import numpy as np
from numpy.typing import ArrayLike

from emm.scenario.settings import Finance


def nominal_rate(finance: Finance) -> float:
    """The weighted cost of capital after tax."""
    debt = finance.debt_share * finance.debt_rate * (1 - finance.income_tax_rate)
    return debt + (1 - finance.debt_share) * finance.equity_return


def real_rate(finance: Finance) -> float:
    return (1 + nominal_rate(finance)) / (1 + finance.inflation) - 1


def annuity(rate: float, years: ArrayLike) -> np.ndarray:
    """The present value of $1 at the end of each year."""
    years = np.asarray(years, float)
    return years if abs(rate) < 1e-9 else (1 - (1 + rate) ** -years) / rate


def recovery_annuity(finance: Finance, life_years: ArrayLike) -> np.ndarray:
    return annuity(real_rate(finance), np.minimum(life_years, finance.recovery_years))


def charge_rate(finance: Finance, life_years: ArrayLike) -> np.ndarray:
    """The level real revenue that repays $1 of plant, with the income tax on it."""
    written_off = annuity(nominal_rate(finance), finance.tax_life_years) / finance.tax_life_years
    tax = finance.income_tax_rate
    return (1 - tax * written_off) / (1 - tax) / recovery_annuity(finance, life_years)
