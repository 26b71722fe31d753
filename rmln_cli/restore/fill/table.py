"""Fill a table with `rmln-table`, and say how far each column's fills can be trusted."""

from dataclasses import replace

import numpy as np

from rmln_cli import advice
from rmln_cli.errors import InputError
from rmln_cli.images import dates, validity
from rmln_cli.images.picture import Picture, TableInfo
from rmln_cli.restore.context import Context
from rmln_cli.restore.missing.masks import Missing, either, union

# So many different whole numbers are no chance.
_FEWEST_IDENTIFIERS = 30


def restore_table(
    picture: Picture, missing: Missing, seed: int, context: Context
) -> tuple[Picture, dict[str, float | None]]:
    """Also returns the expected error of each column that had something to fill."""
    from rmln_cli.solvers.tables import ensemble

    frame, info = picture.frames[0], picture.table or TableInfo(())
    wanted = union(missing.pixels, missing.samples).reshape(frame.shape)
    unread = either(either(validity.find_unusable(frame), missing.skipped), missing.avoided)
    unknown, values = union(wanted, unread).reshape(frame.shape), frame.pixels[..., 0]
    dated, days = dates.among_numbers(np.where(unknown, np.nan, values))
    for column in (*dated, *info.codes):
        if wanted[:, column].any():
            kind = "dates" if column in dated else "codes, with zeros in front"
            context.warn(f"{info.names[column]} holds {kind}, so its gaps are left")
    wanted = wanted & ~np.isin(np.arange(wanted.shape[1]), (*dated, *info.codes))
    if not wanted.any():
        return picture, {}
    if unknown.all():
        raise InputError("every cell is missing, so nothing is left to restore from")
    found = ensemble.complete(
        np.where(unknown, np.nan, values), list(info.words), context.as_run(seed), (*info.dates, *days)
    )
    errors: dict[str, float | None] = {}
    for column in np.flatnonzero(wanted.any(axis=0)).tolist():
        name, error, known = info.names[column], found.errors[column], values[~unknown[:, column], column]
        errors[name] = None if np.isnan(error) else float(f"{error:.3g}")
        if not known.size:
            context.warn(
                f"{name} has no known value, so it is only interpolated between the columns beside it"
            )
        elif _is_identifier(known, error):
            context.warn(f"{name} looks like an identifier, so its fills mean nothing; --keep can spare it")
    for finding in found.guesses(info.names, wanted):
        context.report(finding)
    context.note(advice.errors_in_words(errors))
    pixels = np.where(wanted, found.values, values)[..., None]
    validity.keep_valid(pixels, wanted[..., None], frame)
    return replace(picture, frames=(validity.with_filled(frame, pixels, wanted[..., None]),)), errors


def _is_identifier(known: np.ndarray, error: float) -> bool:
    """Whole numbers that never repeat, and that nothing predicts."""
    is_unique = len(np.unique(known)) == len(known) >= _FEWEST_IDENTIFIERS
    return bool(
        is_unique and (known % 1 == 0).all() and error > 0.9 * np.abs(known - np.median(known)).mean()
    )
