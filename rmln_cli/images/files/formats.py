"""The file formats: how each is recognised, and what it can hold."""

import re
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import PurePath
from types import ModuleType

DEFAULT_MAX_MEGAPIXELS = 500.0
SIGNATURE_BYTES = 64
VIDEO_SUFFIXES = (".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi")


@dataclass(frozen=True)
class Format:
    name: str
    label: str
    suffixes: tuple[str, ...]
    signature: bytes  # a regular expression for the start of a file
    holds: frozenset[str]
    longest_side: int = 2**31 - 1
    is_default_output: bool = (
        True  # else its pictures become PNG, or TIFF if the codec's `needs_tiff` says so
    )
    dialects: bool = False  # its suffixes ask for different files, as .csv and .tsv do
    has_variables: bool = False  # `decode` takes the name of one, which the user gives as FILE[NAME]
    suffix: str = ""  # the dialect that an output's name asks for

    def spelled(self, suffix: str) -> "Format":
        """The format for an output whose name ends in `suffix`."""
        return (
            replace(self, suffix=suffix.lower())
            if self.dialects and suffix.lower() in self.suffixes
            else self
        )

    @property
    def codec(self) -> ModuleType:
        """Imported on demand: a PNG job need not wait for the TIFF libraries."""
        return import_module(f"rmln_cli.images.files.codecs.{self.name}")


def _holds(words: str) -> frozenset[str]:
    return frozenset(words.split())


PNG = Format(
    "png", "PNG", (".png", ".apng"), rb"\x89PNG\r\n\x1a\n",
    _holds("grey alpha 1-bit 16-bit animation icc colours exif xmp dpi comment sidecars"),
)  # fmt: skip
TIFF = Format(
    "tiff", "TIFF", (".tif", ".tiff", ".btf"), rb"II[*+]\0|MM\0[*+]",
    _holds("grey cmyk alpha 1-bit 16-bit raster pages icc exif xmp dpi comment sidecars"),
)  # fmt: skip
JPEG = Format(
    "jpeg", "JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff",
    _holds("grey cmyk icc exif xmp dpi comment sidecars"), 65500, is_default_output=False,
)  # fmt: skip
WEBP = Format(
    "webp", "WebP", (".webp",), rb"RIFF....WEBP", _holds("alpha animation icc exif xmp sidecars"), 16383
)
BMP = Format(
    "bmp", "BMP", (".bmp",), rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    _holds("grey alpha 1-bit icc dpi sidecars"),
)  # fmt: skip
GIF = Format("gif", "GIF", (".gif",), rb"GIF8[79]a", _holds("alpha animation comment sidecars"), 65535)
PNM = Format(
    "pnm", "PNM", (".pnm", ".ppm", ".pgm", ".pbm"), rb"(\xef\xbb\xbf)?P[1-6](\s*#|\s+\d+(\s*#|\s+\d))",
    _holds("grey 1-bit 16-bit any-peak pages comment sidecars"),
)  # fmt: skip
AVIF = Format(
    "avif", "AVIF", (".avif",), rb"....ftyp(avi[fs]|m(if1|sf1|iaf)(....){1,9}avi[fs])",
    _holds("grey alpha 12-bit icc colours exif xmp sidecars"), 32768, is_default_output=False,
)  # fmt: skip
HEIC = Format(
    "heic", "HEIC", (".heic", ".heif", ".hif"), rb"....ftyp(he[iv][cxms]|mif[12]|msf1)",
    _holds(""), is_default_output=False,
)  # fmt: skip
JXL = Format(
    "jxl", "JPEG XL", (".jxl",), rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n",
    _holds("grey alpha 1-bit 12-bit 16-bit float animation icc colours exif xmp sidecars"), 2**30,
    is_default_output=False,
)  # fmt: skip
FITS = Format(
    "fits",
    "FITS",
    (".fits", ".fit", ".fts", ".fz"),
    rb"SIMPLE  =",
    _holds("grey 16-bit raster pages"),
    dialects=True,
)
NPY = Format("npy", "NPY", (".npy",), rb"\x93NUMPY", _holds("grey cmyk alpha 16-bit raster pages"))
MAT = Format("mat", "MAT", (".mat",), rb"MATLAB 5\.0", NPY.holds, has_variables=True)
NETCDF = Format(
    "netcdf", "NetCDF", (".nc", ".nc4"), rb"CDF[\x01\x02\x05]|\x89HDF\r\n\x1a\n",
    _holds("grey 16-bit raster pages"), has_variables=True,
)  # fmt: skip
CSV = Format(
    "csv", "CSV", (".csv", ".tsv"), rb"(?!)", _holds("grey 16-bit raster"), dialects=True
)  # known by its name alone

READ = (PNG, TIFF, JPEG, WEBP, AVIF, HEIC, JXL, BMP, GIF, PNM, FITS, NPY, MAT, NETCDF, CSV)
ARRAYS = (NPY, MAT, NETCDF)
FORMATS = {format.name: format for format in READ if format.holds}  # those that are written too
FORMAT_LIST = ", ".join(format.label for format in READ)


def by_content(head: bytes) -> Format | None:
    """The format of a file that starts with these bytes."""
    return next((format for format in READ if re.match(format.signature, head, re.DOTALL)), None)


def by_suffix(path: PurePath) -> Format | None:
    """The format that a file name asks for."""
    return next((format for format in READ if path.suffix.lower() in format.suffixes), None)
