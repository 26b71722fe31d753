"""The least-error fill of a wide hole: patch groups on a pyramid, from where the hole is thin."""

import numpy as np
from scipy import ndimage

from rmln_cli.parallel.pool import Crew
from rmln_cli.solvers.patches.plans import Plan
from rmln_cli.solvers.patches.rounds import Field, refine
from rmln_cli.solvers.patches.smooth import double, first_guess, halve, roughness, smooth_fill
from rmln_cli.solvers.problem import Tile, bounding_box

# The pyramid ends where no pixel of the hole is further than this from a known one.
THIN = 5
# Deeper than this, a level has nothing to add to the coarser one.
RIM = 24


def coarsen(field: Field) -> Field:
    """The field at half the size. A pixel is known there if three of its four are."""
    density = halve(field.known.astype(np.float32))
    known = density > 0.6
    data = halve(field.data) * (known / np.maximum(density, 0.25))
    return Field(data, known, (halve(field.needed.astype(np.float32)) > 0) & ~known.all(axis=0))


def measure_depth(field: Field) -> np.ndarray:
    """Each pixel's distance from a known one, along rows, columns and diagonals."""
    return ndimage.distance_transform_cdt(~field.known.any(axis=0))


def estimate(field: Field, plans: list[Plan], crew: Crew) -> np.ndarray:
    """Every pixel of the field; those that are not `needed` roughly."""
    depth = measure_depth(field)
    coarse = coarsen(field) if depth[field.needed].max(initial=0) > THIN else None
    if coarse and coarse.known.any(axis=(1, 2)).all():
        start = double(estimate(coarse, plans, crew), field.data.shape)
        # Carry the mismatch along the rim inwards, so that the coarse fill meets the known pixels.
        start = start + smooth_fill((field.data - start) * field.known, field.known)
    else:
        start = first_guess(field.data, field.known, crew)[0]
    needed = field.needed & (depth <= RIM)
    if box := bounding_box(needed[..., None]):
        window = Tile.around(box, max(plan.patch + plan.radius for plan in plans), needed.shape).window
        planes = (slice(None), *window)
        near = Field(field.data[planes].copy(), field.known[planes].copy(), needed[window])
        rough = roughness(start[planes], near.known)
        fills = [refine(near, start[planes].copy(), plan.softened(rough), crew) for plan in plans]
        start[planes] = np.mean(fills, axis=0)
    return np.where(field.known, field.data, start)
