"""The dust detector's U-Net, which a small head on DINOv2's features tells what each cell shows."""

from torch import Tensor, nn
from torch.nn import functional

from training.guided.store import CELL
from training.model import Detector, Head

FEATURES, HIDDEN, CONTEXT = 1152, 128, 96


class GuidedDetector(nn.Module):
    def __init__(self, sample: Tensor) -> None:
        super().__init__()
        # The head gives the U-Net's context, what is added to its log odds, and those of the cell alone.
        self.network, self.head = Detector(), Head(sample, HIDDEN, CONTEXT + 2)

    def forward(self, picture: Tensor, features: Tensor) -> Tensor:
        """From (N, 3, H, W) and (N, H / CELL, W / CELL, FEATURES) to (N, H, W) log odds."""
        told = self.head(features).permute(0, 3, 1, 2)
        added = functional.interpolate(told[:, CONTEXT:-1].float(), scale_factor=CELL, mode="bilinear")
        return (self.network(picture, told[:, :CONTEXT]).float() + added)[:, 0]
