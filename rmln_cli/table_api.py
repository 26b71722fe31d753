"""`complete`, for tables in memory. Those of pandas and polars are known by their methods."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from rmln_cli import advice
from rmln_cli.api import borrow_pool, check_seed
from rmln_cli.detect import sentinels
from rmln_cli.errors import InputError
from rmln_cli.images import dates
from rmln_cli.images.picture import as_codes, column_names
from rmln_cli.parallel.pool import Pool, Progress
from rmln_cli.solvers.problem import Run


def complete(
    table: Any,
    *,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    pool: Pool | None = None,
) -> Any:
    """Fill the gaps of a table whose rows are cases, as `rmln inpaint table.csv --detect nodata` does.

    Parameters
    ----------
    table : DataFrame or Series of pandas or polars, or an array of one or two axes
        NaN, pandas's NA and a masked array's masked values are the gaps. It is not modified.
    seed, threads, progress, pool
        As in `inpaint`. The seed picks the cells on which the models are tried.

    Returns
    -------
    A new table of the same kind. Index, names, dtypes and the columns that are not numbers stay; those
    with few different words help to fill the rest. A column with no known value stays so, with a warning.

    Examples
    --------
    >>> complete(np.array([[1, 10], [2, 20], [3, np.nan], [4, 40], [5, 50], [6, 60]]))[2].tolist()
    [3.0, 30.0]
    """
    check_seed(seed)
    with borrow_pool(pool, threads) as workers:
        run = Run(workers, seed=int(seed), progress=progress)
        if hasattr(table, "iloc"):
            is_series = hasattr(table, "to_frame")
            result = _complete_pandas(table.to_frame() if is_series else table, run)
            result = result.iloc[:, 0].rename(table.name) if is_series else result
        elif hasattr(table, "get_columns"):
            result = _complete_polars(table, run)
        elif hasattr(table, "fill_null") and hasattr(table, "to_frame"):
            result = _complete_polars(table.to_frame(), run).to_series()
        else:
            result = _complete_array(table, run)
    if progress:
        progress(1.0)
    return result


def _complete_pandas(frame: Any, run: Run) -> Any:
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    numbers = {
        place: found for place, column in enumerate(columns) if (found := _numbers(column)) is not None
    }
    texts = [column.tolist() for place, column in enumerate(columns) if place not in numbers]
    levels = (frame.index.get_level_values(level) for level in range(frame.index.nlevels))
    texts += [level.tolist() for level in levels if frame.index.nlevels > 1 or level.dtype.kind == "M"]
    result = frame.copy()
    for place, gaps, values in _fill_columns(numbers, texts, list(frame.columns), run):
        column, own = columns[place], _numpy_type(columns[place].dtype)
        if own.kind in "iuf" and not hasattr(column.dtype, "subtype"):
            cells = column.array.copy()
            cells[gaps] = _cast(values, own)
        else:
            cells = column.to_numpy(object, copy=True)
            cells[gaps] = _like(values, column.dropna().tolist())
            cells = type(column)(cells, dtype=object).astype(column.dtype).array
        result.isetitem(place, type(column)(cells, frame.index, column.dtype))
    return result


def _numpy_type(dtype: Any) -> np.dtype:
    own = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))
    return own if isinstance(own, np.dtype) else np.dtype(object)


def _numbers(column: Any) -> np.ndarray | None:
    """A column of pandas as floats, if it holds numbers of any type."""
    if column.dtype.kind in "iuf" and not hasattr(column.dtype, "subtype"):
        return column.to_numpy(float, na_value=np.nan)
    known = column.dropna().tolist()
    if str(column.dtype) == "category" or not known or not all(map(_is_number, known)):
        return None
    values = np.full(len(column), np.nan)
    values[np.asarray(column.notna())] = known
    return values


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def _like(values: np.ndarray, known: Sequence[Any]) -> list[Any]:
    """As Python's numbers, of the type of the `known` ones."""
    if all(isinstance(cell, Decimal) for cell in known):
        places = max(-int(cell.as_tuple().exponent) for cell in known if cell.is_finite())
        return [Decimal(f"{value:.{max(places, 0)}f}") for value in values]
    return list(map(round if all(isinstance(cell, Integral) for cell in known) else float, values))


def _complete_polars(frame: Any, run: Run) -> Any:
    columns = frame.get_columns()
    numbers = {
        place: one.cast(float).to_numpy() for place, one in enumerate(columns) if one.dtype.is_numeric()
    }
    texts = [one.to_list() for place, one in enumerate(columns) if place not in numbers]
    filled = []
    for place, gaps, values in _fill_columns(numbers, texts, frame.columns, run):
        column, known = columns[place], columns[place].drop_nulls()
        cells = np.array(column.to_list(), object)
        cells[gaps] = (
            _like(values, known.to_list())
            if column.dtype.is_decimal()
            else _cast(values, known.to_numpy().dtype).tolist()
        )
        filled.append(type(column)(column.name, cells.tolist(), column.dtype))
    return frame.with_columns(filled)


def _fill_columns(
    numbers: Mapping[int, np.ndarray], texts: Sequence[Sequence[Any]], headings: Sequence[Any], run: Run
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """For each of the `numbers` that gets values: its place, where, and which."""
    if not numbers:
        raise InputError("the table has no column of numbers")
    values, names = (
        np.column_stack(list(numbers.values())),
        column_names([str(headings[at]) for at in numbers], numbers),
    )
    filled = _fill(values, [list(map(str, cells)) for cells in texts], names, run)
    for place, before, after in zip(numbers, values.T, filled.T, strict=True):
        if (gaps := np.isnan(before) & ~np.isnan(after)).any():
            yield place, gaps, after[gaps]


def _cast(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    from rmln_cli.solvers.tables import ensemble

    return ensemble.cast(values, dtype)


def _complete_array(table: Any, run: Run) -> np.ndarray:
    array = np.asanyarray(table)
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf" or not array.size:
        raise InputError(
            f"a table needs numbers on one or two axes, not {array.dtype} of the shape {array.shape}"
        )
    values, result = np.ma.filled(array.astype(float), np.nan).reshape(len(array), -1), array.copy()
    for place, gaps, filled in _fill_columns(dict(enumerate(values.T)), [], [""] * values.shape[1], run):
        cells = (gaps, place)[: array.ndim]
        np.ma.getdata(result)[cells] = _cast(filled, array.dtype)
        np.ma.getmaskarray(result)[cells] = False  # directly, since a hard mask would stay
    return result


def _fill(values: np.ndarray, texts: list[list[str]], names: tuple[str, ...], run: Run) -> np.ndarray:
    from rmln_cli.solvers.tables import ensemble

    known = np.isfinite(values)
    if not known.any():
        raise InputError("the table has no known value")
    for name, column, seen in zip(names, values.T, known.T, strict=True):
        if not seen.any():
            warnings.warn(f"{name} has no known value, and stays empty", stacklevel=5)
        for code in sentinels.find(column[seen]):
            warnings.warn(f"{sentinels.describe(code, [name])}; if it is one, make it NaN", stacklevel=5)
    values = np.where(known, values, np.nan)
    dated, days = dates.among_numbers(values)
    for place in dated:
        if not known[:, place].all():
            warnings.warn(f"{names[place]} holds dates, so its gaps are left", stacklevel=5)
    words = list(map(as_codes, texts))
    found = ensemble.complete(values, words, run, (*dates.in_seconds(texts), *days))
    for finding in found.guesses(names, ~known & ~np.isin(np.arange(len(names)), dated)):
        warnings.warn(advice.in_words(finding), stacklevel=5)
    found.values[:, dated] = values[:, dated]
    return np.where(known.any(axis=0), found.values, np.nan)
