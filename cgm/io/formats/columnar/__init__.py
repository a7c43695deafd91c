"""Formats whose columns have names and types. `arrow_files.py` serves Parquet and Arrow."""
