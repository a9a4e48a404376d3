import numpy as np

from baile.pipelines.outputs import colours


def share_painted(picture, shades):
    """The share of a picture's pixels that are of one of these colours."""
    pixels = np.asarray(picture.convert("RGB"), np.int16)
    return sum((np.abs(pixels - colours.rgb(each)).max(axis=-1) < 12).mean() for each in shades)
