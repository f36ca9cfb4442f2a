"""Prints a PDF's number of pages, or one page as a PNG: most phone browsers cannot show a PDF in a page."""

import struct
import sys
import zlib

import pypdfium2

_WIDTH_PX, _MAX_HEIGHT_PX = 1080, 4000


def page_png(document: pypdfium2.PdfDocument, number: int) -> bytes:
    page = document[number - 1]
    scale = min(_WIDTH_PX / page.get_width(), _MAX_HEIGHT_PX / page.get_height())
    bitmap = page.render(scale=scale, rev_byteorder=True, force_bitmap_format=pypdfium2.raw.FPDFBitmap_BGR)
    pixels, row_bytes = bytes(bitmap.buffer), 3 * bitmap.width
    rows = b"".join(b"\0" + pixels[at : at + row_bytes] for at in range(0, len(pixels), bitmap.stride))
    head = struct.pack(">IIBBBBB", bitmap.width, bitmap.height, 8, 2, 0, 0, 0)
    chunks = b"IHDR" + head, b"IDAT" + zlib.compress(rows, 3), b"IEND"
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


if __name__ == "__main__":
    opened, wanted = pypdfium2.PdfDocument(sys.argv[1]), int(sys.argv[2])
    sys.stdout.buffer.write(page_png(opened, wanted) if wanted else str(len(opened)).encode())
