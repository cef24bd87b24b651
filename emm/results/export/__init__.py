"""Prices as CSV files and workbooks."""
