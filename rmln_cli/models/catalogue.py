"""The models that are fetched on first use. Importing this loads no library."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Model:
    repository: str  # on huggingface.co
    revision: str
    sha256: str  # of its one file
    size: int
    licence: str
    use: str

    @property
    def name(self) -> str:
        return self.repository.partition("/")[2]

    @property
    def megabytes(self) -> str:
        return f"{self.size / 1e6:.0f} MB"


DINOV2 = Model(
    "facebook/dinov2-small",
    "ed25f3a31f01632728cabb09d1542f84ab7b0056",
    "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
    88_249_960,
    "Apache 2.0",
    "--detect damage and text, --tries",
)
SAM2 = Model(
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
    155_908_064,
    "Apache 2.0",
    "--object",
)
MODELS = {model.name: model for model in (DINOV2, SAM2)}
