"""How the job on one file ended."""

import math
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Restored:
    """The report on one file. The scores are against the reference if there is one, else the input."""

    input: str
    output: str
    method: str
    missing_ratio: float = math.nan
    psnr: float = math.nan
    ssim: float = math.nan
    seconds: float = math.nan
    noise: float | None = None
    skipped: bool = False
    expected_error: dict[str, float | None] | None = None  # of each column, band or variable that was filled

    def record(self) -> dict[str, object]:
        """For `--json`, which has the last three only where they apply."""
        return {key: value for key, value in asdict(self).items() if value is not None and value is not False}


@dataclass(frozen=True)
class Failure:
    input: str
    error: str
    cause: BaseException | None = None

    def record(self) -> dict[str, object]:
        return {"input": self.input, "error": self.error}
