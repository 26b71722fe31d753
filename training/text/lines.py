"""Lines of made-up words in many scripts, and dates as cameras stamp them."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from training import photographs
from training.canvas import Random, chance, pick, spread, unit

PACKAGES = {
    "fonts-cmu": "0.7.0-5",
    "fonts-comic-neue": "2.51-4",
    "fonts-dejavu-core": "2.37-6",
    "fonts-dseg": "0.46-1",
    "fonts-liberation2": "2.1.5-1",
    "fonts-noto-core": "20201225-1",
    "fonts-roboto-unhinted": "2:0~20170802-3",
    "fonts-wqy-microhei": "0.2.0-beta-3.1",
}
COMMON = "DejaVu*.ttf", "Liberation*.ttf", "Roboto-*.ttf"
# For each script its share, its first and last letter, and the fonts that have it.
SCRIPTS = (
    (0.4, "az", (*COMMON, "ComicNeue*.otf", "cmun[rs][mxs].ttf")),
    (0.12, "az", ()),
    (0.1, "ая", COMMON),
    (0.03, "αω", COMMON),
    (0.13, "一鿋", ("wqy*.ttc",)),
    (0.04, "ぁヺ", ("wqy*.ttc",)),
    (0.04, "가힣", ("wqy*.ttc",)),
    (0.05, "ءغ", ("Noto*Arabic-*.ttf",)),
    (0.02, "את", ("Noto*Hebrew-*.ttf",)),
    (0.04, "कौ", ("Noto*Devanagari-*.ttf",)),
    (0.03, "กู", ("Noto*Thai-*.ttf",)),
)
DINGBATS = "D050"
DRAWN_SIZE = 64


class Lines:
    def __init__(self, folder: Path) -> None:
        # Apart from the other fonts, so that the other detectors do not learn from these.
        photographs.unpack(PACKAGES, own := folder / "captions")
        others = [path for path in photographs.fonts(folder) if not path.name.startswith(DINGBATS)]
        self._fonts = [[sorted(own.rglob(name)) for name in names] or [others] for *_, names in SCRIPTS]
        self._segments = sorted(own.rglob("DSEG7*.ttf"))

    def words(self, random: Random) -> np.ndarray:
        """How much of each pixel is covered, at the font size DRAWN_SIZE."""
        script = random.choice(len(SCRIPTS), p=[share for share, *_ in SCRIPTS])
        first, last = map(ord, SCRIPTS[script][1])
        lengths = random.integers(1, 8, int(spread(random, 1, 8)))
        text = " ".join("".join(map(chr, random.integers(first, last + 1, length))) for length in lengths)
        text = pick(random, (str.upper, str.title, str.capitalize, str.capitalize))(text)
        if last < 0x500:
            text = _date(random) if chance(random, 0.2) else text + pick(random, ("", "", *".,!?:"))
            text = "\u200a".join(text) if chance(random, 0.1) and SCRIPTS[script][2] == COMMON else text
        cover = _drawn(text, pick(random, pick(random, self._fonts[script])))
        if first == ord("a") and chance(random, 0.12):  # a display's coarse pixels
            coarse = cv2.resize(cover, None, fx=1 / 5, fy=1 / 5, interpolation=cv2.INTER_AREA) > 0.4
            return np.float32(coarse.repeat(5, 0).repeat(int(random.integers(5, 9)), 1))
        return cover

    def stamp(self, random: Random) -> np.ndarray:
        year, month, day = random.integers((0, 1, 1), (100, 13, 29))
        gap = "!" * int(random.integers(1, 3))  # in these fonts, the blank of a digit's width
        cover = _drawn(
            gap.join(map(str, random.permutation([f"{year:02}", month, day]))),
            pick(random, self._segments),
            8,
        )
        # The tick before the year.
        left = int(np.flatnonzero(cover.any(axis=0))[0])
        return cv2.line(np.pad(cover, ((0, 0), (24, 0))), (left + 12, 6), (left + 9, 18), 1.0, 6)


def _date(random: Random) -> str:
    year, month, day, hour, minute = random.integers((1980, 1, 1, 0, 0), (2030, 13, 29, 24, 60))
    date = pick(random, "-/.").join(
        pick(random, ([str(year), f"{month:02}", f"{day:02}"], [f"{day:02}", f"{month:02}", str(year)]))
    )
    return date + pick(random, ("", f" {hour:02}:{minute:02}", f"  {hour}:{minute:02}:{day:02} PM"))


def _drawn(text: str, path: Path, spacing: int = 0) -> np.ndarray:
    font = ImageFont.truetype(path, DRAWN_SIZE)
    left, top, right, bottom = map(int, font.getbbox(text))
    sheet = Image.new("L", (right - left + 8 + spacing * len(text), bottom - top + 8))
    pieces = list(text) if spacing else [text]
    for index, piece in enumerate(pieces):
        ImageDraw.Draw(sheet).text(
            (4 - left + font.getlength(text[:index]) + spacing * index, 4 - top), piece, 255, font
        )
    return unit(np.array(sheet))
