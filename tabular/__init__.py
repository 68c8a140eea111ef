"""The one reader and writer of users' files. Imports no Django."""

from tabular.errors import InputError
from tabular.options import ReadOptions
from tabular.reading import read_table
from tabular.writing import write_table

__all__ = ["InputError", "ReadOptions", "read_table", "write_table"]
