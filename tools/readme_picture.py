"""Make the README's picture from the sample town's reports: `python -m tools.readme_picture`. Needs Chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, sync_playwright

import baile

PICTURE = Path(__file__).parents[1] / "docs" / "reports.png"
GAP = 20


def photograph(card: Locator) -> Image.Image:
    card.page.mouse.move(0, 0)
    card.page.wait_for_timeout(500)
    return Image.open(io.BytesIO(card.screenshot()))


def cards(folder: Path) -> list[Image.Image]:
    world = baile.build(recipe=baile.SAMPLE_TOWN)
    baile.run(world, "covid", runs=40, days=150, output=folder)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 740, "height": 900})
        page.goto(baile.report(world, folder / "world.html").as_uri())
        for layer in ("Land use", "Roads"):
            page.get_by_label(layer, exact=True).click()
        page.add_style_tag(content=".controls, .caption { display: none }")  # to match the chart's height
        town = photograph(page.locator("article:has(.map)"))
        page.goto((folder / "report.html").as_uri())
        return [town, photograph(page.locator("article:has(.chart)").first)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        left, right = cards(Path(scratch))
    sheet = Image.new(
        "RGB", (left.width + right.width + 3 * GAP, max(left.height, right.height) + 2 * GAP), "#f6f8f9"
    )
    sheet.paste(left, (GAP, GAP))
    sheet.paste(right, (left.width + 2 * GAP, GAP))
    sheet.quantize(256, dither=Image.Dither.NONE).save(PICTURE, optimize=True)
