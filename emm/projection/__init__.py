"""The projection: load, dispatch, planning and pricing, year by year."""
