"""The clean photographs. README.md gives their sources and terms."""

import io
import re
import subprocess
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import numpy as np
from PIL import Image

PACKAGES = {
    "flare-game": "1.14-1",
    "gcompris-qt-data": "3.1-2",
    "lomiri-wallpapers-16.04": "20.04.0-2",
    "mate-backgrounds": "1.26.0-1",
    "palapeli-data": "4:22.12.3-1",
    "plasma-workspace-wallpapers": "4:5.27.5-2",
}
FILES = (
    "backgrounds/*_by_*.jpg",
    "backgrounds/mate/nature/*.jpg",
    "palapeli/collection/*.jpg",
    "wallpapers/*/contents/images/2560x1600.jpg",
)
ARCHIVES = ("gcompris-qt/rcc/erase.rcc", "gcompris-qt/rcc/explore_*.rcc", "gcompris-qt/rcc/details.rcc")
PAINTED_PORTRAITS = "usr/share/games/flare/mods/fantasycore/images/portraits/*male*.png"
SKIMAGE = ("astronaut.png", "brick.png", "grass.png", "gravel.png", "rocket.jpg")
LONG_SIDES = (300, 380, 480, 640, 900)
SHORTEST = 160
PORTRAIT = 320


def fetch(folder: Path) -> None:
    """Unpack the Debian packages into `folder`, without installing them."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, version in PACKAGES.items():
        if not (folder / "usr/share/doc" / name).exists():
            subprocess.run(["apt-get", "download", f"{name}={version}"], cwd=folder, check=True)
            subprocess.run(["dpkg-deb", "-x", next(folder.glob(f"{name}_*.deb")), folder], check=True)


def scenes(folder: Path) -> list[np.ndarray]:
    """Each photograph at several sizes. Reducing it removes the traces of its compression."""
    views = []
    for picture in _open_all(folder / "usr/share"):
        picture.draft("RGB", (LONG_SIDES[-1],) * 2)
        picture = picture.convert("RGB")
        picture.thumbnail((LONG_SIDES[-1],) * 2, Image.Resampling.LANCZOS)
        for side in LONG_SIDES:
            view = picture.copy()
            view.thumbnail((side, side), Image.Resampling.LANCZOS)
            if min(view.size) >= SHORTEST:
                views.append(np.array(view))
    return views


def portraits(folder: Path) -> list[np.ndarray]:
    """RGBA heads and shoulders, PORTRAIT pixels a side. The two photographs count five times each."""
    photographed = [
        Image.open(str(files("skimage") / "data/astronaut.png")).crop((95, 0, 355, 260)),
        Image.open(str(files("matplotlib") / "mpl-data/sample_data/grace_hopper.jpg")).crop(
            (10, 0, 510, 500)
        ),
    ]
    return [
        np.array(picture.convert("RGBA").resize((PORTRAIT, PORTRAIT), Image.Resampling.LANCZOS))
        for picture in (*map(Image.open, sorted(folder.glob(PAINTED_PORTRAITS))), *photographed * 5)
    ]


def _open_all(share: Path) -> Iterator[Image.Image]:
    paths = [path for pattern in FILES for path in sorted(share.glob(pattern))]
    yield from map(Image.open, paths + [Path(str(files("skimage") / "data" / name)) for name in SKIMAGE])
    for archive in (path for pattern in ARCHIVES for path in sorted(share.glob(pattern))):
        # A Qt resource file holds its WebP pictures as they are.
        data = archive.read_bytes()
        for header in re.finditer(rb"RIFF(....)WEBP", data, re.DOTALL):
            end = header.start() + 8 + int.from_bytes(header[1], "little")
            picture = Image.open(io.BytesIO(data[header.start() : end]))
            if min(picture.size) >= 250 and picture.mode == "RGB":
                yield picture
