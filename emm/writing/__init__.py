"""Folders, CSV files, workbooks and pages."""
