"""Apply a shrinkage rule to the singular values of a matrix. The only place that decomposes one."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np

# Takes singular values (float64, falling; perhaps only the leading ones) and returns their replacements.
Rule = Callable[[np.ndarray], np.ndarray]
# A partial decomposition follows this many directions beyond those that survived the last step.
SPARE_DIRECTIONS = 12


class SpectralStep:
    """Computes U diag(rule(s)) Vᵀ for a sequence of matrices U diag(s) Vᵀ that changes slowly.

    It works from the eigenvectors of the smaller Gram matrix, which loses singular values below the root
    of the dtype's precision (3e-4 of the largest in float32). While the rule keeps few values, it refines
    the previous step's leading vectors instead of finding them all again.
    """

    def __init__(self) -> None:
        self.values = np.zeros(0)
        """The last result's singular values that are above zero."""
        self.vectors = np.zeros((0, 0))
        """The last input's leading singular vectors on its shorter side, as columns."""

    def __call__(self, matrix: np.ndarray, rule: Rule) -> np.ndarray:
        if matrix.shape[0] > matrix.shape[1]:
            return self(matrix.T, rule).T
        gram = matrix @ matrix.T
        tracked = len(self.values) + SPARE_DIRECTIONS
        complete = tracked > min(self.vectors.shape[1], len(gram) // 4)
        if not complete:
            s, vectors = _refine(gram, self.vectors[:, :tracked])
            shrunk = rule(s)
            complete = bool(shrunk[-SPARE_DIRECTIONS // 2 :].any())
        if complete:
            s, vectors = gram_spectrum(gram)
            shrunk = rule(s)
        kept = (shrunk > 0) & (s > 0)
        self.values = shrunk[kept]
        self.vectors = vectors if complete else _replace_leading(self.vectors, vectors)
        basis = vectors[:, kept]
        scaled = basis * (shrunk[kept] / s[kept]).astype(matrix.dtype)
        wide = 2 * len(self.values) > len(gram)
        return (scaled @ basis.T) @ matrix if wide else scaled @ (basis.T @ matrix)


def _replace_leading(vectors: np.ndarray, leading: np.ndarray) -> np.ndarray:
    # The stale vectors behind the refined ones are still a fair start when the rank grows.
    vectors[:, : leading.shape[1]] = leading
    return vectors


def _refine(gram: np.ndarray, guess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two steps of subspace iteration, then the Rayleigh-Ritz values and vectors."""
    basis = guess
    for _ in range(2):
        basis = np.linalg.qr(gram @ basis)[0]
    s, rotation = gram_spectrum(basis.T @ (gram @ basis))
    return s, basis @ rotation


def gram_spectrum(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The singular values (falling) and left vectors of A, from A Aᵀ or from a stack of such."""
    if gram.dtype == np.float32 and gram.ndim == 2:
        squares, vectors = _eigh_float32(gram)
    else:
        squares, vectors = np.linalg.eigh(gram)
    s = np.sqrt(np.maximum(squares[..., ::-1], 0), dtype=np.float64)
    return s, np.ascontiguousarray(vectors[..., ::-1])


def largest_singular_value(matrix: np.ndarray) -> float:
    gram = matrix @ matrix.T if matrix.shape[0] <= matrix.shape[1] else matrix.T @ matrix
    return float(gram_spectrum(gram)[0][0])


@cache
def _ssyevd() -> Callable[..., None]:
    from scipy import LowLevelCallable
    from scipy.linalg import cython_lapack

    routine = LowLevelCallable.from_cython(cython_lapack, "ssyevd")
    signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = signature(("PyCapsule_GetPointer", ctypes.pythonapi))(
        routine.function, routine.signature.encode()
    )
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 11)(address)


def _eigh_float32(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """LAPACK's ssyevd. NumPy's wrapper computes in float64, and SciPy's holds the interpreter lock."""
    n = len(gram)
    vectors = np.array(gram, order="F")
    values = np.empty(n, np.float32)
    work = np.empty(1 + 70 * n + 2 * n * n, np.float32)
    iwork = np.empty(3 + 5 * n, np.intc)
    size, lwork, liwork, info = (np.array(value, np.intc) for value in (n, work.size, iwork.size, 0))
    arrays = size, vectors, size, values, work, lwork, iwork, liwork, info
    _ssyevd()(b"V", b"L", *(array.ctypes.data for array in arrays))
    return np.linalg.eigh(gram) if info else (values, vectors)
