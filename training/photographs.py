"""The clean photographs and the fonts. README.md gives their sources and terms."""

import csv
import io
import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from training import scans

PACKAGES = {
    "gcompris-qt-data": "3.1-2",
    "lomiri-wallpapers-16.04": "20.04.0-2",
    "mate-backgrounds": "1.26.0-1",
    "palapeli-data": "4:22.12.3-1",
    "plasma-workspace-wallpapers": "4:5.27.5-2",
    "fonts-breip": "1:0.5.1-3",
    "fonts-dancingscript": "1.2-2",
    "fonts-dkg-handwriting": "0.17-1",
    "fonts-ecolier-court": "1.00-6",
    "fonts-joscelyn": "1.012+ds-2",
    "fonts-kristi": "20101220-1",
    "fonts-rufscript": "010-6",
    "fonts-sjfonts": "2.1-2",
    "fonts-urw-base35": "20200910-7",
    "fonts-vlgothic": "20220612-1",
}
REPOSITORIES = {
    "imazen/codec-corpus": "55decfe826d350815e3af3b5ac69b882fb2943d3",
    "jschlaht/mymylius": "d670201b8ede94ed9aaa5bace4844a961f6eb681",
    "nairshanker/Final_RICEproject_ImageRecognition_flowers": "fdef40c52e6705b769243213cbb002805d8fdc5a",
    "lizhogn/tiny_coco_dataset": "68523ddd6c27f9ba5d2f0caf7f6fe95cc2c99311",
    "zzowenzz/COCO_Tiny": "e7a689f7d6d1a1908df287c3e79eccdadfdba1fe",
    "voteview/member_photos": "687cf7a9212a445431ad7441d8bfd0b7bf297eff",
}
FILES = (
    "usr/share/backgrounds/*_by_*.jpg",
    "usr/share/backgrounds/mate/nature/*.jpg",
    "usr/share/palapeli/collection/*.jpg",
    "usr/share/wallpapers/*/contents/images/2560x1600.jpg",
    "codec-corpus/CID22/CID22-512/*/*.png",
    "codec-corpus/clic2025/*/*.png",
)
OLD_FILES = "mymylius/app/mylius-spuren/public/images/mylius/original/*.jpg"
FLOWERS = "*_flowers/flower_photos/{}/*.jpg"
# COCO's licences that allow any use: CC BY, CC BY-SA, no known copyright, and US government works.
FREE_IN_COCO = (4, 5, 7, 8)
ARCHIVES = ("erase.rcc", "explore_*.rcc", "details.rcc")
LARGEST_FILE = 4 * 2**20
LONG_SIDES = (320, 512, 900)
# Portraits are free if the sitter died before the first year, or sat for Congress's photographers.
DIED_BEFORE, OFFICIAL_SINCE_CONGRESS = 1930, 108


def unpack(packages: dict[str, str], folder: Path) -> None:
    """Debian's, without installing them."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, version in packages.items():
        if not (folder / "usr/share/doc" / name).exists():
            subprocess.run(["apt-get", "download", f"{name}={version}"], cwd=folder, check=True)
            subprocess.run(["dpkg-deb", "-x", next(folder.glob(f"{name}_*.deb")), folder], check=True)


def fetch(folder: Path) -> None:
    unpack(PACKAGES, folder)
    for name, commit in REPOSITORIES.items():
        if not (clone := folder / name.partition("/")[2]).exists():
            subprocess.run(["git", "clone", f"https://github.com/{name}", clone], check=True)
            subprocess.run(["git", "checkout", commit], cwd=clone, check=True)


def fonts(folder: Path) -> list[Path]:
    return sorted(path for path in (folder / "usr/share/fonts").rglob("*.?tf") if "Symbol" not in path.name)


def scenes(folder: Path, shortest: int) -> list[np.ndarray]:
    """Each photograph at several sizes. Reducing it removes the traces of its compression."""
    views = []
    for picture in _open_all(folder):
        picture.draft("RGB", (LONG_SIDES[-1],) * 2)
        picture = picture.convert("RGB")
        for side in reversed(LONG_SIDES):
            if side < 1.5 * max(picture.size):
                picture.thumbnail((side, side), Image.Resampling.LANCZOS)
                if min(picture.size) >= shortest:
                    views.append(np.array(picture))
    return views


def old_scenes(folder: Path) -> list[np.ndarray]:
    """Old photographs of streets and buildings, with little damage."""
    return [scans.read(path) for path in sorted(folder.glob(OLD_FILES))]


def flowers(folder: Path) -> list[np.ndarray]:
    paths = (sorted(folder.glob(FLOWERS.format(kind)))[:300] for kind in ("daisy", "roses", "tulips"))
    return [picture for kind in paths for path in kind if min((picture := scans.read(path)).shape[:2]) >= 200]


def snapshots(folder: Path) -> list[np.ndarray]:
    """Everyday scenes, many with people."""
    found = []
    for index in sorted(folder.glob("*[Tt]iny*/**/annotations/instances_*.json")):
        pictures = index.parents[1] / index.stem.removeprefix("instances_")
        free = [
            one["file_name"]
            for one in json.loads(index.read_text())["images"]
            if one["license"] in FREE_IN_COCO
        ]
        found += [scans.read(pictures / name) for name in free if (pictures / name).exists()]
    return found


def portraits(folder: Path, shortest: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Old photographs, paintings and engravings of people; and recent photographs."""
    old, recent = [], []
    with (folder / "member_photos/members.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            is_old = row["died"].isdigit() and int(row["died"]) < DIED_BEFORE
            is_official = row["source"] == "bio_guide" and int(row["congress"]) >= OFFICIAL_SINCE_CONGRESS
            path = folder / "member_photos" / row["image"]
            if (is_old or is_official) and row["source"] in ("bio_guide", "wiki") and path.is_file():
                picture = Image.open(path).convert("RGB")
                if min(picture.size) >= shortest:
                    (old if is_old else recent).append(np.array(picture))
    return old, recent


def _open_all(folder: Path) -> Iterator[Image.Image]:
    for path in (path for pattern in FILES for path in sorted(folder.glob(pattern))):
        if path.suffix == ".jpg" or path.stat().st_size < LARGEST_FILE:
            yield Image.open(path)
    resources = folder / "usr/share/gcompris-qt/rcc"
    for archive in (path for pattern in ARCHIVES for path in sorted(resources.glob(pattern))):
        # A Qt resource file holds its WebP pictures as they are.
        data = archive.read_bytes()
        for header in re.finditer(rb"RIFF(....)WEBP", data, re.DOTALL):
            end = header.start() + 8 + int.from_bytes(header[1], "little")
            picture = Image.open(io.BytesIO(data[header.start() : end]))
            if min(picture.size) >= 250 and picture.mode == "RGB":
                yield picture
