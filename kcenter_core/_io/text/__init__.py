"""From the bytes of a text file to lines, cells and numbers."""
