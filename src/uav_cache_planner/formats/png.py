"""Grey pictures as PNG."""

import io

import numpy as np


def grey_png(pixels: np.ndarray) -> bytes:
    """From rows of uint8 or uint16, the top one first."""
    from PIL import Image

    data = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(data, "PNG")
    return data.getvalue()
