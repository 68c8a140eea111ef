"""The manual's pictures. They are taken only when a folder is named for them."""

import io
import os
from pathlib import Path

from PIL import Image, ImageOps

FOLDER = os.environ.get("SURVEYOPS_TEST_MANUAL_IMAGES")
GAP, EDGE, COLOURS = 24, "#85909b", 96


def shot(visitor, height, top=0):
    if not FOLDER:
        return None
    visitor.page.wait_for_load_state()
    visitor.page.mouse.move(0, 0)
    clip = {"x": 0, "y": top, "width": visitor.page.viewport_size["width"], "height": height}
    image = Image.open(io.BytesIO(visitor.page.screenshot(clip=clip, full_page=True)))
    return ImageOps.expand(image.convert("RGB"), 1, EDGE)


def keep(name, *shots):
    """Side by side, in few colours so that the file is small."""
    if not FOLDER:
        return
    width = sum(each.width + GAP for each in shots) - GAP
    sheet, left = Image.new("RGB", (width, max(each.height for each in shots)), "white"), 0
    for each in shots:
        sheet.paste(each, (left, 0))
        left += each.width + GAP
    Path(FOLDER).mkdir(exist_ok=True)
    few = sheet.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    few.save(Path(FOLDER, f"{name}.png"), optimize=True)
