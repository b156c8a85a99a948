"""From the bytes of a text file to lines, cells and numbers.

content.py   unpacks and decodes the bytes
layout.py    tells the layout from the first lines, with delimiters.py and headers.py
dialect.py   splits lines into cells, and mends their quotes
cells.py     parses the whole table with Arrow, a block at a time
numerals.py  reads a number as people write it; well_known.py reads WKT and WKB
"""
