"""The packages that only video needs."""

from importlib.util import find_spec

from rmln_cli.errors import InputError

_PACKAGES = {"av": "av", "cv2": "opencv-python-headless"}


def need_for_video(*modules: str) -> None:
    if not all(map(find_spec, modules)):
        names = " ".join(_PACKAGES[module] for module in modules)
        raise InputError(f"video and --motion need the extra 'video'; install it with: pip install {names}")
