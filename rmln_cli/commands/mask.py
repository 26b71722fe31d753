"""`rmln mask`: draw a mask, or see what `--detect` finds."""

import re
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from rmln_cli.commands import console, options
from rmln_cli.errors import InputError
from rmln_cli.images.formats import DEFAULT_MAX_MEGAPIXELS
from rmln_cli.restore.sources import Source, blame, check_one_stdin


def _parse_size(text: str, max_megapixels: float) -> tuple[int, int]:
    """(height, width)."""
    size = re.fullmatch(r"0*([1-9]\d*)[xX×]0*([1-9]\d*)", text.strip())
    if not size:
        raise InputError(f"--size takes WIDTHxHEIGHT, each at least 1, such as 640x480, not {text!r}")
    width, height = map(int, size.groups())
    if width * height > max_megapixels * 1e6:
        raise InputError(
            f"--size {text} is past the limit of {max_megapixels:g} megapixels; see --max-megapixels"
        )
    return height, width


def mask(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write; - is standard output.")
    ],
    like: Annotated[
        str | None, typer.Option(metavar="IMAGE", help="Take the size from this picture, and --detect in it.")
    ] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="The size in pixels, instead of --like.")
    ] = None,
    ratio: options.Ratio = None,
    blocks: options.Blocks = None,
    mask_file: Annotated[
        str | None, typer.Option("--mask", metavar="FILE", help="Missing: what is white in another mask.")
    ] = None,
    detect: options.Detect = None,
    random_blocks: Annotated[
        int, typer.Option("--blocks", metavar="N", min=0, help="Missing: N random rectangles.")
    ] = 0,
    scratches: Annotated[int, typer.Option(metavar="N", min=0, help="Missing: N random scratches.")] = 0,
    text: Annotated[
        str | None, typer.Option(metavar="STR", help="Missing: this text, repeated over the picture.")
    ] = None,
    invert_mask: options.InvertMask = False,
    dilate: options.Dilate = 0,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
    force: options.Force = False,
    threads: options.Threads = None,
    max_megapixels: options.MaxMegapixels = DEFAULT_MAX_MEGAPIXELS,
) -> None:
    """Draw a mask: white where pixels are to be filled.

    \b
    Examples:
      rmln mask -o mask.png --like photo.png --mr 0.5
      rmln mask -o mask.png --size 640x480 --scratches 5 --blocks 3 --text "Sample"
      rmln mask -o mask.png --like painted.png --detect '#ff00ff' --dilate 2

    Several kinds give their union. The same options, seed and size give the same mask as in `rmln inpaint`.
    """
    import numpy as np

    from rmln_cli.images.masks import mask_picture
    from rmln_cli.images.picture import Frame, Picture, size_text
    from rmln_cli.images.reading import read_picture
    from rmln_cli.parallel import open_pool
    from rmln_cli.restore import outputs
    from rmln_cli.restore.damage import Damage, parse_block, parse_detect, share
    from rmln_cli.restore.folders import Partners

    damage = Damage(
        ratio=ratio,
        blocks=tuple(map(parse_block, blocks or ())),
        detect=tuple(map(parse_detect, detect or ())),
        random_blocks=random_blocks,
        scratches=scratches,
        text=text,
        has_file=bool(mask_file),
        invert_file=invert_mask,
        dilate=dilate,
        seed=seed,
    )
    if (like is None) == (size is None):
        raise InputError("give the mask's size with either --like IMAGE or --size WxH")
    if not damage.is_stated:
        raise InputError(
            "say what is missing, with --mr, --block, --mask, --detect, --blocks, --scratches or --text"
        )
    if damage.detect and like is None:
        raise InputError("--detect needs a picture to look at: use --like IMAGE")
    check_one_stdin(like, mask_file)
    shape = None if size is None else _parse_size(size, max_megapixels)
    if output != outputs.STDOUT:
        outputs.format_of(output)
    outputs.check_writable(output)
    outputs.confirm_replacing([output], force)

    source = None if like is None else Source.open(like)
    partner = Partners("mask", mask_file, False).find(Path(like or output.name)) if mask_file else None
    with (
        blame(source) if source else nullcontext(),
        console.library_messages(quiet),
        open_pool(threads) as pool,
        console.progress_bar(quiet or "impulse" not in damage.detect) as bar,
    ):
        if source:
            picture = read_picture(source.content, max_megapixels)
        else:
            picture = Picture((Frame.of(np.broadcast_to(np.uint8(0), shape or ())),))
        task = bar.add_task("Looking for wrong pixels", total=1)
        found = damage.locate_all(
            picture,
            partner,
            max_megapixels,
            pool,
            lambda done: bar.update(task, completed=done),
            console.warn,
        )
    masks = [missing.anywhere for missing in found]
    outputs.save(output, mask_picture(masks))
    if not quiet:
        screen = console.err if output == outputs.STDOUT else console.out
        summary = (
            f"{output}: {size_text(masks[0].shape)}, {console.percent(share(masks))} of the pixels to fill"
        )
        screen.print(console.printable(summary), soft_wrap=True)
