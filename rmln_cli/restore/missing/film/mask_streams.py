"""A mask for each frame: from one picture, the pages of a file, a folder or a video."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.extras import need_for_video
from rmln_cli.images.masks import mask_files
from rmln_cli.images.picture import Frame
from rmln_cli.restore import folders
from rmln_cli.restore.context import Context
from rmln_cli.restore.inputs import InputFile, errors_about
from rmln_cli.restore.missing import companion_files
from rmln_cli.restore.missing.spec import MissingSpec
from rmln_cli.video import containers


class MaskStream:
    def __init__(
        self,
        source: InputFile,
        like: Frame,
        count: int | None,
        spec: MissingSpec | None,
        max_megapixels: float,
        context: Context,
    ) -> None:
        """`count` is the number of frames, if that is known for sure. An area has no `spec`."""
        self._source, self._like, self._spec, self._given = source, like, spec, 0
        self._max_megapixels, self._context, self._is_endless = max_megapixels, context, False
        self._masks: Iterator[np.ndarray]
        if source.is_folder:
            paths = sorted(folders.find_images(source.path, False, context.warn), key=folders.by_number)
            self._check_count(len(paths), count)
            self._masks = (self._read(InputFile.open(path))[0] for path in paths)
        elif containers.by_content(source.content):
            self._masks = self._decode()
        elif len(masks := self._read(source)) == 1:
            self._masks, self._is_endless = repeat(masks[0]), True
            if not masks[0].any():
                context.warn(f"the mask {source} is empty: it marks no pixel")
        else:
            self._check_count(len(masks), count)
            self._masks = iter(masks)

    def _check_count(self, own: int, count: int | None) -> None:
        if count not in (None, own):
            raise InputError(f"the mask {self._source} has {own} frames but the video has {count}")

    def _read(self, source: InputFile) -> list[np.ndarray]:
        with errors_about(f"mask {source}"):
            found = mask_files.masks_of(source.read(self._max_megapixels), self._like, 0, self._is_inverted)
        companion_files.tell_how_read(found, self._source, self._context.warn, self._context.note)
        return [one.marked for one in found]

    @property
    def _is_inverted(self) -> bool:
        return bool(self._spec and self._spec.invert_mask)

    def _decode(self) -> Iterator[np.ndarray]:
        need_for_video("av", "cv2")
        from rmln_cli.video.reading import open_clip

        with (
            errors_about(f"mask {self._source}"),
            open_clip(self._source.content, self._max_megapixels) as clip,
        ):
            for canvas in clip.canvases():
                red, green, blue = np.moveaxis(canvas.rgb(), 2, 0)
                yield (np.maximum(np.maximum(red, green), blue) > 127) != self._is_inverted

    def next(self) -> np.ndarray:
        if (mask := next(self._masks, None)) is None:
            raise InputError(f"the mask {self._source} has {self._given} frames but the video has more")
        mask_files.check_mask_size(mask, self._like.shape, str(self._source))
        self._given += 1
        return mask

    def end(self) -> None:
        if not self._is_endless and next(self._masks, None) is not None:
            raise InputError(f"the mask {self._source} has more frames than the video's {self._given}")
