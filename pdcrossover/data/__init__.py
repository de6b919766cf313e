"""From a frame or a file to one validated, integer-coded trial."""
