"""SAM 2.1 (Ravi and others, 2024), through transformers: the outline of the thing at a point, or in a box."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from rmln_cli.errors import ModelError
from rmln_cli.parallel.pool import Progress

# The model sees a square of the first side, and answers with one of the second.
SIDE, ANSWER_SIDE = 1024, 256
_MEAN, _DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)
_running = threading.Lock()  # its hooks are those of one caller


@dataclass(frozen=True)
class Guess:
    log_odds: np.ndarray  # (ANSWER_SIDE, ANSWER_SIDE), over the whole picture
    rating: float  # the model's own, from 0 to 1


@cache
def lacking() -> str | None:
    """The command that installs what is lacking, if anything is. It imports neither, which takes seconds."""
    if find_spec("torch") and find_spec("transformers"):
        return None
    return "pip install torch transformers"


@cache
def _load(path: Path) -> Any:
    if advice := lacking():
        raise ModelError(f"selecting an object needs: {advice}")
    try:
        from transformers import Sam2Config, Sam2Model
    except ImportError as error:
        raise ModelError(
            "this transformers is too old for SAM 2.1; run: pip install --upgrade transformers"
        ) from error
    # The default is the tiny model. Its file also holds the weights for video.
    return with_weights(Sam2Model(Sam2Config()), path)


def unload() -> None:
    _load.cache_clear()


def with_weights(model: Any, path: Path) -> Any:
    import torch
    from safetensors.torch import load_file

    if model.load_state_dict(load_file(path), strict=False).missing_keys:
        raise ModelError(f"this version of transformers cannot read {path}")
    device = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
    return model.to(device).eval()


def as_input(picture: np.ndarray, side: int) -> Any:
    """From (H, W, 3) uint8 to a tensor of (1, 3, side, side)."""
    import torch

    square = np.asarray(Image.fromarray(picture).resize((side, side), Image.Resampling.BILINEAR))
    return torch.from_numpy((square / np.float32(255) - _MEAN) / _DEVIATION).permute(2, 0, 1)[None]


@contextmanager
def running(threads: int) -> Iterator[None]:
    import torch

    with _running, torch.inference_mode():
        usual = torch.get_num_threads()
        torch.set_num_threads(threads)
        try:
            yield
        finally:
            torch.set_num_threads(usual)


class Embedding:
    """One picture. Making it takes seconds, and each guess after that a moment."""

    def __init__(self, path: Path, picture: np.ndarray, threads: int, progress: Progress | None) -> None:
        """`picture` is (H, W, 3) uint8."""
        self._model = model = _load(path)
        blocks = model.vision_encoder.backbone.blocks
        with running(threads):
            hooks = [
                block.register_forward_pre_hook(lambda *_, done=index: progress(done / len(blocks)))
                for index, block in enumerate(blocks)
                if progress
            ]
            try:
                self._features = model.get_image_embeddings(as_input(picture, SIDE).to(model.device))
            finally:
                for hook in hooks:
                    hook.remove()

    def guesses(self, point: tuple[float, float] | None, box: tuple[float, ...] | None) -> list[Guess]:
        """Three of them. Places are shares of the sides, and a box is left, top, right and bottom."""
        import torch

        prompt: dict[str, Any] = {}
        if point:
            prompt |= {
                "input_points": SIDE * torch.tensor([[[point]]]),
                "input_labels": torch.ones((1, 1, 1), dtype=torch.long),
            }
        if box:
            prompt["input_boxes"] = SIDE * torch.tensor([[box]])
        with torch.inference_mode():
            given = {name: values.to(self._model.device) for name, values in prompt.items()}
            answer = self._model(image_embeddings=self._features, multimask_output=True, **given)
        masks, ratings = (
            values[0, 0].float().cpu().numpy() for values in (answer.pred_masks, answer.iou_scores)
        )
        return list(map(Guess, masks, ratings.tolist()))
