"""Bytes as text."""


def text_of(content: bytes) -> str:
    """Decode by the byte-order mark, or in the first of three encodings that fits all bytes.

    Each is one-to-one, so a wrong one can garble a name, but never joins two or changes a number.
    """
    if content.isascii():  # which spares most calls a slow import
        return content.decode()
    from bs4.dammit import UnicodeDammit

    encodings = ["utf-8", "cp1252", "latin-1"]
    return UnicodeDammit(content, user_encodings=encodings).unicode_markup or ""
