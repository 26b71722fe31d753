"""DINOv2 (Oquab and others, 2023) in NumPy: a vision transformer that describes each cell of a picture."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from safetensors import safe_open

from rmln_cli.parallel.pool import Worker

# The side of a cell in pixels, and the length of its description.
PATCH, WIDTH = 14, 384
_BLOCKS, _HEADS, _TRAINED_CELLS = 12, 6, 37
_MEAN, _DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)
# This many tokens go through a block at a time, which keeps their attention in the cache.
_TOKENS = 128
Weights = Mapping[str, np.ndarray]


def features(path: Path, picture: np.ndarray, blocks: Sequence[int], worker: Worker) -> np.ndarray:
    """(rows, columns, WIDTH × blocks): the normalised tokens after those blocks, which count from 1.

    `picture` is (H, W, 3) uint8, with sides that are multiples of PATCH.
    """
    weights, (rows, columns) = _load(path, max(blocks)), (side // PATCH for side in picture.shape[:2])
    tokens, found = _embedded(weights, picture, rows, columns), []
    for block in range(max(blocks)):
        worker.report(block / max(blocks))
        _advance(_of_block(weights, block), tokens, worker)
        if block + 1 in blocks:
            found.append(_normalised(tokens[1:]))
    return np.hstack(found).reshape(rows, columns, -1)


class Surroundings:
    """A picture of which some cells will change. Describing just those again costs only their share."""

    def __init__(self, path: Path, picture: np.ndarray, changing: np.ndarray, worker: Worker) -> None:
        """`changing` is (rows, columns)."""
        self._weights, self._changing = _load(path, _BLOCKS), changing
        self._blocks = [_of_block(self._weights, block) for block in range(_BLOCKS)]
        tokens, stays = _embedded(self._weights, picture, *changing.shape), np.append(True, ~changing)
        self._heard = [_advance(block, tokens, worker)[:, :, stays] for block in self._blocks]
        self.cells = self._output(tokens[1:]).reshape(*changing.shape, WIDTH)
        """The model's own output, at unit length."""

    def with_changes(self, picture: np.ndarray, worker: Worker) -> np.ndarray:
        """Like `cells`. The changing cells see the others, which do not see the change."""
        tokens = _embedded(self._weights, picture, *self._changing.shape)[1:][self._changing.ravel()]
        for block, heard in zip(self._blocks, self._heard, strict=True):
            _advance(block, tokens, worker, heard)
        cells = self.cells.copy()
        cells[self._changing] = self._output(tokens)
        return cells

    def _output(self, tokens: np.ndarray) -> np.ndarray:
        found = _normalised(tokens) * self._weights["layernorm.weight"] + self._weights["layernorm.bias"]
        return found / np.linalg.norm(found, axis=1, keepdims=True)


def _of_block(weights: Weights, block: int) -> Weights:
    return {name.removeprefix(f"encoder.layer.{block}."): one for name, one in weights.items()}


@lru_cache(maxsize=1)
def _load(path: Path, blocks: int) -> Weights:
    with safe_open(path, "np") as file:
        names = [name for name in file.keys() if "layer." not in name or int(name.split(".")[2]) < blocks]  # noqa: SIM118
        return {name: file.get_tensor(name) for name in names}


def _embedded(weights: Weights, picture: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """The token of the whole picture, and then one for each cell."""
    normal = (picture / np.float32(255) - _MEAN) / _DEVIATION
    cells = (
        normal.reshape(rows, PATCH, columns, PATCH, 3).transpose(0, 2, 4, 1, 3).reshape(rows * columns, -1)
    )
    whole, places = np.split(weights["embeddings.position_embeddings"][0], [1])
    grid = places.reshape(_TRAINED_CELLS, _TRAINED_CELLS, WIDTH)
    places = np.einsum("yi,xj,ijc->yxc", _cubic(rows), _cubic(columns), grid, optimize=True).reshape(
        -1, WIDTH
    )
    tokens = _linear(weights, "embeddings.patch_embeddings.projection", cells) + places
    return np.vstack([weights["embeddings.cls_token"][0] + whole, tokens])


def _cubic(count: int) -> np.ndarray:
    """The weights that stretch the trained cells to `count`, by torch's cubic, which is not Pillow's."""
    places = (np.arange(count) + 0.5) * _TRAINED_CELLS / count - 0.5
    taps = np.floor(places).astype(int)[:, None] + np.arange(-1, 3)
    far = np.abs(taps - places[:, None])
    shares = np.where(far < 1, (1.25 * far - 2.25) * far**2 + 1, -0.75 * (((far - 5) * far + 8) * far - 4))
    matrix = np.zeros((count, _TRAINED_CELLS), np.float32)
    np.add.at(matrix, (np.arange(count)[:, None], taps.clip(0, _TRAINED_CELLS - 1)), shares)
    return matrix


def _advance(
    weights: Weights, tokens: np.ndarray, worker: Worker, others: np.ndarray | None = None
) -> np.ndarray:
    """One block, in place. Returns the keys and values that it attended to, with those of the `others`."""
    parts = [slice(start, start + _TOKENS) for start in range(0, len(tokens), _TOKENS)]
    linear, projected = (
        partial(_linear, weights),
        np.empty((3, _HEADS, len(tokens), WIDTH // _HEADS), np.float32),
    )

    def project(index: int) -> None:
        normal = _normalised(tokens[parts[index]]) * weights["norm1.weight"] + weights["norm1.bias"]
        for target, name in zip(projected, ("query", "key", "value"), strict=True):
            target[:, parts[index]] = (
                linear(f"attention.attention.{name}", normal).reshape(len(normal), _HEADS, -1).swapaxes(0, 1)
            )

    def attend(index: int) -> None:
        own = tokens[parts[index]]
        heard = [
            _attention(queries[parts[index]], keys, values)
            for queries, keys, values in zip(projected[0], *attended, strict=True)
        ]
        own += linear("attention.output.dense", np.hstack(heard)) * weights["layer_scale1.lambda1"]
        hidden = linear("mlp.fc1", _normalised(own) * weights["norm2.weight"] + weights["norm2.bias"])
        own += linear("mlp.fc2", _gelu(hidden)) * weights["layer_scale2.lambda1"]

    worker.parallel_for(project, len(parts))
    attended = projected[1:] if others is None else np.concatenate([projected[1:], others], axis=2)
    worker.parallel_for(attend, len(parts))
    return attended


def _attention(queries: np.ndarray, keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    scores = (queries / np.float32(np.sqrt(keys.shape[1]))) @ keys.T
    scores -= scores.max(axis=1, keepdims=True)
    # The floor keeps them from becoming denormal, which is many times slower.
    np.exp(np.maximum(scores, np.float32(-40), out=scores), out=scores)
    return scores @ values / scores.sum(axis=1, keepdims=True)


def _gelu(values: np.ndarray) -> np.ndarray:
    """With a tanh in place of the error function: within 3e-5 of it, and far faster."""
    square = np.minimum(values * values, np.float32(49))
    inner = values * (
        np.float32(0.7975079) + square * (np.float32(0.0370057) - np.float32(0.00035152) * square)
    )
    return values / 2 * (1 + np.tanh(inner))


def _linear(weights: Weights, name: str, values: np.ndarray) -> np.ndarray:
    matrix = weights[f"{name}.weight"]
    return values @ matrix.reshape(len(matrix), -1).T + weights[f"{name}.bias"]


def _normalised(tokens: np.ndarray) -> np.ndarray:
    centred = tokens - tokens.mean(axis=1, keepdims=True)
    return centred / np.sqrt(np.mean(centred * centred, axis=1, keepdims=True) + np.float32(1e-6))
