"""The table of generating units, and the uncertainty of load, as a user gives them."""

from emm.reading.declaration import SHARE, Column, Table

MOST_MW = 1e7  # about the world's capacity


CAPACITY = Column("capacity_mw", "Capacity when the unit is available", unit="MW", low=0, high=MOST_MW)


OUTAGE_RATE = Column("forced_outage_rate", "The chance that the unit is out", unit=SHARE, low=0, high=1)


UNITS = Table(
    "units",
    "Generating units, which fail independently",
    keys=(Column("name", "The unit's name", "name"),),
    values=(CAPACITY, OUTAGE_RATE),
)


# Past a third, the lowest of the seven steps would be a negative load.
LOAD_UNCERTAINTY = Column("load_uncertainty", "Standard deviation over load", unit=SHARE, low=0, high=0.33)
