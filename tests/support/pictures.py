"""Reading back the pictures behind a figure."""

import base64
import io

import numpy as np
from PIL import Image


def pixels_of(picture):
    """The x, the y and the RGBA of each pixel of a layout image, where Plotly puts it."""
    colours = np.array(Image.open(io.BytesIO(base64.b64decode(picture.source.partition(",")[2]))))
    down, across = ((np.arange(count) + 0.5) / count for count in colours.shape[:2])
    return *np.meshgrid(picture.x + across * picture.sizex, picture.y - down * picture.sizey), colours
