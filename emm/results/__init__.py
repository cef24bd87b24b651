"""Run folders, tables, exports and reports."""
