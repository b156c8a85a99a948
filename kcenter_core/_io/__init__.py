"""Reading and writing files.

readers/      a reader for each format, which `_problem/tabular/` then interprets
text/         the parsing of delimited text, which many readers share
options.py    the options of reading
writing.py    writing a file whole or not at all; csv_output.py writes CSV that way
documents.py  stored results; npy_headers.py sizes the arrays in an archive
"""
