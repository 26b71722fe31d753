"""`rmln inpaint`: restore pictures."""

import math
from typing import Annotated, Literal

import typer

from rmln_cli.commands import console, options
from rmln_cli.errors import InputError
from rmln_cli.images.formats import DEFAULT_MAX_MEGAPIXELS


def _parse_settings(assignments: list[str]) -> dict[str, str]:
    settings = {}
    for assignment in assignments:
        name, _, value = map(str.strip, assignment.partition("="))
        if not (name and value):
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}; `rmln methods` lists the names")
        settings[name] = value
    return settings


def _parse_noise(text: str | None) -> float | Literal["auto"] | None:
    if text is None:
        return None
    if text.lower() == "auto":
        return "auto"
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"--noise takes 'auto' or a number of at least 0, not {text!r}")


def inpaint(
    images: Annotated[list[str], typer.Argument(metavar="IMAGE|FOLDER", hidden=True)],
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE|FOLDER",
            help="Where to write; - is standard output.  [default: STEM_restored.EXT beside the input]",
        ),
    ] = None,
    ratio: options.Ratio = None,
    blocks: options.Blocks = None,
    mask: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|FOLDER", help="Missing: what is white in a mask. A folder is paired by stem."
        ),
    ] = None,
    detect: options.Detect = None,
    invert_mask: options.InvertMask = False,
    dilate: options.Dilate = 0,
    seed: options.Seed = 0,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="One that `rmln methods` lists.")
    ] = "rmln-patch",
    quality: options.Quality = "default",
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Set a method's parameter. Repeatable."),
    ] = None,
    noise: Annotated[
        str | None,
        typer.Option(
            metavar="SIGMA|auto", help="Denoise the known pixels too; SIGMA is in the file's units."
        ),
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="FILE|FOLDER", help="The undamaged picture, for PSNR and SSIM.")
    ] = None,
    save_mask: Annotated[
        str | None, typer.Option(metavar="PATH", help="Also write the mask; a folder for several pictures.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="PATH", help="Also write a labelled before-and-after picture.")
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="png|tiff|jpg|webp", help="Output format.  [default: the input's; PNG for JPEG]"
        ),
    ] = None,
    as_json: options.AsJson = False,
    quiet: options.Quiet = False,
    force: options.Force = False,
    skip_existing: Annotated[
        bool, typer.Option("--skip-existing", help="Pass over pictures whose output exists, to resume a run.")
    ] = False,
    recursive: Annotated[
        bool, typer.Option("--recursive", "-r", help="Look into subfolders, and keep the tree.")
    ] = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    max_megapixels: options.MaxMegapixels = DEFAULT_MAX_MEGAPIXELS,
) -> None:
    """Restore the missing pixels of pictures.

    \b
    Examples:
      rmln inpaint photo.png --mr 0.5 --sheet sheet.png
      rmln inpaint scan.tif --mask scratches.png --dilate 1
      rmln inpaint photo.jpg --block 120,80,40,30 -o fixed.png
      rmln inpaint photos/ --mask masks/ -o restored/ -r
      rmln inpaint night.png --detect impulse --noise auto

    Say what is missing with --mr, --block, --mask or --detect; several give their union.
    An IMAGE of - is standard input.
    """
    from rmln_cli.commands import batch
    from rmln_cli.parallel import open_pool
    from rmln_cli.restore import outputs, plan
    from rmln_cli.restore.damage import Damage, parse_block, parse_detect
    from rmln_cli.restore.frames import Solver
    from rmln_cli.restore.job import Recipe
    from rmln_cli.solvers.registry import configure

    damage = Damage(
        ratio=ratio,
        blocks=tuple(map(parse_block, blocks or ())),
        detect=tuple(map(parse_detect, detect or ())),
        has_file=bool(mask),
        invert_file=invert_mask,
        dilate=dilate,
        seed=seed,
    )
    solver = Solver(method, quality, _parse_settings(settings or []), _parse_noise(noise), seed)
    configure(method, quality, solver.params, noisy=noise is not None)
    if not damage.is_stated and noise is None:
        raise InputError(
            "say what is missing, with --mr, --block, --mask or --detect (or denoise with --noise)"
        )
    if ratio == 1:
        raise InputError("--mr 1 masks every pixel, so nothing is left to restore from")
    if force and skip_existing:
        raise InputError("--force and --skip-existing contradict each other")

    asked_format = outputs.format_named(format) if format else None
    jobs = plan.plan(plan.Request(images, output, asked_format, mask, reference, save_mask, sheet, recursive))
    if as_json and any(outputs.STDOUT in job.targets for job in jobs):
        raise InputError("--json and a picture cannot share standard output; name a file with -o")
    jobs = plan.settle_existing(jobs, force, skip_existing)

    recipe = Recipe(damage, solver, max_megapixels, quiet)
    with console.library_messages(quiet), open_pool(threads, scheduler) as pool:
        outcomes = batch.run_batch(jobs, recipe, pool, as_json)
    if not quiet:
        batch.summarise(outcomes, recipe, as_json)
    if any(outcome.error for outcome in outcomes):
        raise typer.Exit(1)
