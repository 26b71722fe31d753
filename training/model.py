"""The network in torch. rmln_cli/detect/dust/network.py computes the same with numpy."""

from itertools import pairwise

import torch
from torch import nn

WIDTHS = (16, 32, 48, 64)


class Detector(nn.Module):
    """A U-Net of four levels, from (N, H, W, 7) features to the log odds of light and of dark damage."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Conv2d(7, WIDTHS[0], 3, padding=1)
        self.down = nn.ModuleList(nn.Conv2d(fine, coarse, 2, 2) for fine, coarse in pairwise(WIDTHS))
        self.inward = nn.ModuleList(_square(width) for width in WIDTHS[1:])
        self.bottom = nn.ModuleList(_square(WIDTHS[-1]) for _ in range(2))
        self.up = nn.ModuleList(nn.Conv2d(coarse, 4 * fine, 1) for fine, coarse in pairwise(WIDTHS))
        self.outward = nn.ModuleList(_square(width) for width in WIDTHS[1:-1])
        self.last = nn.Conv2d(WIDTHS[0], 2, 1)
        nn.init.constant_(self.last.bias, -4)
        with torch.no_grad():
            # Damage is local contrast, so most of the first filters start blind to brightness.
            self.first.weight[6:] -= self.first.weight[6:].mean(dim=(2, 3), keepdim=True)
            self.first.weight[6:] *= 3
            self.first.bias[6:] = 0
            for up in self.up:
                # The four pixels that come from one start alike.
                for values in (up.weight, up.bias):
                    values.copy_(values[::4].repeat_interleave(4, dim=0))

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        features = self.first(features.permute(0, 3, 1, 2)).relu_()
        skipped = []
        for down, inward in zip(self.down, self.inward, strict=True):
            skipped.append(features)
            features = down(features).relu_()
            features = features + inward(features).relu_()
        for bottom in self.bottom:
            features = features + bottom(features).relu_()
        for level in reversed(range(len(skipped))):
            features = nn.functional.pixel_shuffle(self.up[level](features), 2).add_(skipped[level])
            features = (self.outward[level - 1](features) if level else features).relu_()
        # As a matrix product: torch's convolution is slow with so few output channels.
        return nn.functional.linear(features.permute(0, 2, 3, 1), self.last.weight.flatten(1), self.last.bias)


def _square(width: int) -> nn.Conv2d:
    return nn.Conv2d(width, width, 3, padding=1)
