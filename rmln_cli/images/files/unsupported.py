"""Kinds of picture that are not read, so that a refusal or a warning can name them."""

import re
from dataclasses import dataclass
from pathlib import PurePath


@dataclass(frozen=True)
class UnsupportedFormat:
    label: str
    suffixes: str
    signature: bytes = rb"(?!)"
    advice: str = "convert it to TIFF or PNG first"

    @property
    def refusal(self) -> str:
        return f"is {self.label}, which rmln does not read; {self.advice}"


RAW = UnsupportedFormat(
    "a camera raw file (DNG or a maker's own)",
    "dng cr2 cr3 crw nef nrw arw srf sr2 raf orf ori "
    "rw2 rwl pef srw x3f 3fr fff iiq erf kdc dcr mef mos mrw gpr",
    rb"II\*\0....(CR\x02|IIII)|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|....ftypcrx |II....HEAPCCDR|FOVb\0|\0MRM",
    "develop it to a 16-bit TIFF first",
)
_SAVE_MAT = "load it in MATLAB or Octave, and write it again with save('NAME.mat', '-v7')"
_KINDS = (
    RAW,
    UnsupportedFormat("a MAT-file of version 7.3", "", rb"MATLAB 7\.3", _SAVE_MAT),
    UnsupportedFormat("a MAT-file of version 4, or in one of Octave's own formats", "mat", advice=_SAVE_MAT),
    UnsupportedFormat("a Photoshop document", "psd psb", rb"8BPS\0"),
    UnsupportedFormat("a GIMP document", "xcf", rb"gimp xcf"),
    UnsupportedFormat("a JPEG 2000 picture", "jp2 j2k j2c jpf jpx", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51"),
    UnsupportedFormat("a JPEG XR picture", "jxr wdp hdp", rb"II\xbc\x01"),
    UnsupportedFormat("an OpenEXR picture", "exr", rb"v/1\x01"),
    UnsupportedFormat("a Radiance picture", "", rb"#\?(RADIANCE|RGBE)"),
    UnsupportedFormat("a PAM or PFM picture", "pam pfm", rb"P7\s+[A-Z#]|P[Ff]\s+\d+\s+\d"),
    UnsupportedFormat(
        "a video of another kind",
        "mpg mpeg ts mts m2ts wmv flv ogv 3gp mxf m3u8",
        advice="remux it to MKV first",
    ),
    UnsupportedFormat("a DICOM file", "dcm dicom"),
    UnsupportedFormat(
        "a microscope's or scanner's own file", "czi nd2 lif oib vsi dm3 dm4 mrc nii nrrd xisf"
    ),
    UnsupportedFormat("a raster in another format", "img hgt bil bip bsq ecw sid hdf h5 vrt grib npz"),
    UnsupportedFormat("a spreadsheet", "xlsx xlsm xlsb xls ods numbers", advice="save it as CSV first"),
    UnsupportedFormat("a table in a binary format", "parquet feather dta sav", advice="save it as CSV first"),
    UnsupportedFormat("a vector drawing or a document", "svg eps pdf djvu"),
    UnsupportedFormat(
        "a picture in another format", "tga pcx ico qoi dds dpx sgi ras xpm xbm jls bpg ora kra"
    ),
)


def by_content(head: bytes) -> UnsupportedFormat | None:
    return next((kind for kind in _KINDS if re.match(kind.signature, head, re.DOTALL)), None)


def by_suffix(path: PurePath) -> UnsupportedFormat | None:
    return next((kind for kind in _KINDS if path.suffix[1:].lower() in kind.suffixes.split()), None)
