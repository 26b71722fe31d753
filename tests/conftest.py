"""Sample pictures, and the command run in this process, in an empty folder, on small files."""

import io
import json
import os
import shutil
import sys
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from PIL import Image

from rmln_cli.commands.app import run
from rmln_cli.errors import ModelError
from rmln_cli.models import files as model_files
from rmln_cli.models.catalogue import DINOV2, SAM2

SAMPLES = Path(__file__).parents[1] / "sample_images"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


def _sample(name):
    with Image.open(SAMPLES / name) as image:
        pixels = np.array(image)
    pixels.flags.writeable = False
    return pixels


@pytest.fixture(scope="session")
def camera():
    """A 512x512 grey photograph."""
    return _sample("camera.png")


@pytest.fixture(scope="session")
def cat():
    """A 451x300 colour photograph."""
    return _sample("chelsea.png")


@pytest.fixture(scope="session")
def specks():
    """`specks(image, 0.5)` marks that share of the pixels at random."""
    return lambda image, share, seed=0: np.random.default_rng(seed).random(image.shape[:2]) < share


@pytest.fixture(scope="session")
def psnr():
    return lambda result, truth, peak=255: (
        10 * np.log10(peak**2 / np.mean((result - truth.astype(float)) ** 2))
    )


@dataclass(frozen=True)
class Result:
    code: int
    stdout: bytes
    err: str

    @property
    def out(self):
        return self.stdout.decode()

    @property
    def records(self):
        return [json.loads(line, parse_constant=pytest.fail) for line in self.out.splitlines()]

    @property
    def warnings(self):
        return "\n".join(line for line in self.err.splitlines() if line.startswith("warning: "))

    @property
    def errors(self):
        return [line for line in self.err.splitlines() if line.startswith("error: ")]


@pytest.fixture
def cli(tmp_path, monkeypatch, capsysbinary):
    """`cli("mask -o m.png", "a name")`: the first argument is split at spaces, the others are not."""
    monkeypatch.chdir(tmp_path)

    def call(words, *more, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        code = run([*words.split(), *map(str, more)])
        out, err = capsysbinary.readouterr()
        return Result(code, out, err.decode())

    return call


@pytest.fixture
def restore(cli):
    """`rmln inpaint` with a method that needs no compiling. The exit code must be `code`."""

    def call(words, *more, code=0, **options):
        result = cli(f"inpaint --method rmln {words}", *more, **options)
        assert result.code == code, result.err
        return result

    return call


@pytest.fixture
def rgb():
    """A 48x32 photograph."""
    with Image.open(SAMPLES / "chelsea.png") as image:
        return np.array(image.convert("RGB").resize((48, 32), Image.Resampling.BOX))


@pytest.fixture
def hole():
    """What `--block 10,6,5,3` marks in `rgb`."""
    missing = np.zeros((32, 48), bool)
    missing[6:9, 10:15] = True
    return missing


@pytest.fixture
def put(tmp_path):
    """Save an array with Pillow."""

    def save(name, pixels, **options):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(pixels).save(path, **options)
        return path

    return save


@pytest.fixture
def get(tmp_path):
    """Load an array with Pillow."""

    def load(name, mode=None):
        with Image.open(tmp_path / name) as image:
            return np.array(image.convert(mode) if mode else image)

    return load


@pytest.fixture
def files(tmp_path):
    """The names of all files in the test's folder."""
    return lambda: {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file()}


@pytest.fixture
def case(tmp_path):
    """Copy files of cases/ into the test's folder, and return the first one's path."""

    def copy(*names):
        for name in names:
            shutil.copy(Path(__file__).with_name("cases") / name, tmp_path)
        return tmp_path / names[0]

    return copy


@pytest.fixture(scope="session")
def gone():
    """The share of the damage's squared error that a repair removes."""
    return lambda damaged, result, truth: (
        1 - np.sum((result - truth.astype(float)) ** 2) / np.sum((damaged - truth.astype(float)) ** 2)
    )


def _lacking(reason):
    (pytest.fail if os.environ.get("RMLN_REQUIRE_MODELS") else pytest.skip)(reason)


def _file_of(model):
    """It is downloaded if need be."""
    try:
        return model_files.require(model, lambda _: None)
    except ModelError as error:
        _lacking(str(error))


@pytest.fixture(scope="session")
def dinov2_file():
    return _file_of(DINOV2)


@pytest.fixture(scope="session")
def sam2_file(transformers):
    return _file_of(SAM2)


@pytest.fixture(scope="session")
def transformers():
    if not (find_spec("torch") and find_spec("transformers")):
        _lacking("needs torch and transformers: pip install '.[select]'")
    return import_module("transformers")
