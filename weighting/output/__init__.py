"""The weights folder: tables, scripts and the report."""
