"""Files as people save them -> one data frame."""

from pdcrossover.data.files.reader import read

__all__ = ["read"]
