"""SAM 2.1 with its memory: the outline of one thing in frame after frame."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from rmln_cli.models import sam2

# Half the side that it was trained on follows a thing about as well, in a seventh of the time.
SIDE = 512


@cache
def _load(path: Path) -> Any:
    from transformers import Sam2VideoConfig, Sam2VideoModel

    sam2.unload()  # the two together would take too much memory
    config: Any = Sam2VideoConfig(image_size=SIDE, memory_attention_rope_feat_sizes=[SIDE // 16] * 2)
    config.prompt_encoder_config.image_size = SIDE
    config.vision_config.backbone_feature_sizes = [[SIDE // stride] * 2 for stride in (4, 8, 16)]
    return sam2.with_weights(Sam2VideoModel(config), path)


class Tracker:
    """Pictures are (H, W, 3) uint8."""

    def __init__(self, path: Path, picture: np.ndarray, mask: np.ndarray, threads: int) -> None:
        import torch
        from transformers import Sam2VideoInferenceSession

        self._model, self._threads, self._count = _load(path), threads, 0
        self._session = session = Sam2VideoInferenceSession(
            inference_device=self._model.device,
            inference_state_device=self._model.device,
            dtype=torch.float32,
        )
        square = np.array(Image.fromarray(mask).resize((SIDE, SIDE), Image.Resampling.NEAREST))
        session.add_mask_inputs(session.obj_id_to_idx(0), 0, torch.from_numpy(square)[None, None])
        session.obj_with_new_inputs = [0]
        self.log_odds(picture)

    def log_odds(self, picture: np.ndarray) -> np.ndarray:
        """Over the whole of the next frame, as a square. All are below 0 where the thing is not in sight."""
        session, number = self._session, self._count
        with sam2.running(self._threads):
            answer = self._model(session, frame_idx=number, frame=sam2.as_input(picture, SIDE))
        # The session would keep every frame, though the model looks back only so far.
        session.processed_frames.clear()
        forgotten = number - self._model.config.max_object_pointers_in_encoder
        session.output_dict_per_obj[0]["non_cond_frame_outputs"].pop(forgotten, None)
        self._count += 1
        return answer.pred_masks[0, 0].float().cpu().numpy()
