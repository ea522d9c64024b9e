"""A map_server map: a YAML file and the image that it names."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...core import checks, limits
from ...core.errors import InputError, within
from ...space.grid import Grid
from ..text import fields
from ..text.reading import naming, read_bytes

_REQUIRED = ("image", "resolution", "origin", "occupied_thresh", "free_thresh")
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")


def parse_map(document: Any, folder: Path) -> Grid:
    """Only cells that are known to be free are free."""
    data = fields.section(document, (*_REQUIRED, "negate", "mode"), _REQUIRED)
    mode = checks.choice("mode", data.get("mode", "trinary"), ("trinary", "scale", "raw"))
    negate = fields.flag("negate", data.get("negate", False))
    occupied = checks.number("occupied_thresh", data["occupied_thresh"], 0, 1)
    free = checks.number("free_thresh", data["free_thresh"], 0, occupied)
    x, y, yaw = fields.numbers("origin", data["origin"], (3,))
    with within("image", ": "):
        shades, opaque = _read_image(folder / fields.label("", data["image"]).replace("\\", "/"))
    # What each of the 256 shades means.
    darkness = np.arange(256) / 255 if negate else 1 - np.arange(256) / 255
    blocked = {
        "trinary": darkness >= free,
        "scale": darkness > occupied,
        "raw": np.arange(256) >= 100 * occupied,
    }
    # An image's first row is its top, and a grid's is at its origin.
    return Grid((blocked[mode][shades] | ~opaque)[::-1], data["resolution"], (x, y), yaw)


def _read_image(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's shade from 0 (black) to 255, and whether it is opaque."""
    from PIL import Image

    content = io.BytesIO(read_bytes(path))
    with naming(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            image = Image.open(content, formats=_IMAGE_FORMATS)
            limits.at_most("", image.width * image.height, limits.MAP_CELLS, "cells")
            if image.mode.startswith("I"):  # 16 bits, which Pillow would clip and not scale
                return (np.asarray(image) >> 8).astype(np.uint8), np.ones(image.size[::-1], dtype=bool)
            if image.mode == "F":
                raise InputError("", "must have 8 or 16 bits a pixel, not floating point")
            pixels = np.asarray(image.convert("RGBA"))
        except InputError:
            raise
        except Image.DecompressionBombError:
            raise InputError("", f"is over the limit of {limits.MAP_CELLS} cells") from None
        except Image.UnidentifiedImageError:
            raise InputError("", "is not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
        except Exception as error:  # Pillow's decoders raise many kinds
            raise InputError("", f"is damaged or cut short: {error}") from None
    return (pixels[..., :3].sum(axis=2, dtype=np.uint16) // 3).astype(np.uint8), pixels[..., 3] == 255
