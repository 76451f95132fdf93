"""From a file to cells and numbers, whatever its format and its publisher."""
