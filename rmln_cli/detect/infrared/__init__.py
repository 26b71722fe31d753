"""Find dust and scratches in a film scanner's infrared."""

from dataclasses import replace

from rmln_cli import findings
from rmln_cli.detect.infrared import channel
from rmln_cli.detect.search import Marker, Marks, Search
from rmln_cli.errors import InputError
from rmln_cli.images import appearance
from rmln_cli.images.files import orientation

# Above this share, the marks are more likely a mottle of the film's own than dust.
IMPLAUSIBLE_SHARE = 0.08


def prepare(search: Search) -> Marker | None:
    from rmln_cli.detect.infrared import shadows

    frames = search.picture.frames
    if (found := channel.of(frames, search.page, search.infrared)) is None:
        if search.infrared or any(channel.own(frames, page) for page in range(len(frames))):
            return None
        raise InputError(
            "has no infrared channel, as a fourth sample, a page of its own or a file NAME_IR beside it; "
            "try --detect dust"
        )
    find = shadows.finder(appearance.visible(found.frame), found.light)

    def marker(sensitivity: float) -> Marks:
        marked = find(sensitivity)
        if (share := float(marked.mean())) > IMPLAUSIBLE_SHARE:
            search.run.report(findings.ImplausiblyMuch("infrared", share))
        if found.turned:
            marked = orientation.to_stored(replace(found.turned, pixels=marked[..., None])).pixels[..., 0]
        return Marks(marked, also_pages=() if found.page is None else (found.page,))

    return marker
