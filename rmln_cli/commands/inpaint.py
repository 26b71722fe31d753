"""`rmln inpaint`: restore pictures."""

from typing import Annotated

import typer

from rmln_cli.commands import console, options
from rmln_cli.commands.missing_options import Limiting, Marking
from rmln_cli.commands.sections import FILL, FOLDERS, OUTPUT, option_in
from rmln_cli.errors import InputError
from rmln_cli.restore import options as groups

_fill, _output = option_in(FILL), option_in(OUTPUT)


class Filling(groups.Filling):
    method: Annotated[
        str | None,
        _fill(
            metavar="NAME",
            autocompletion=options.complete_method,
            help="One that `rmln methods` lists.  "
            "[default: rmln-patch; auto for measured data; rmln-table for tables]",
        ),
    ]
    quality: options.Quality
    set: Annotated[
        list[str] | None, _fill(metavar="NAME=VALUE", help="Set a method's parameter. Repeatable.")
    ]
    noise: Annotated[
        str | None,
        _fill(metavar="SIGMA|auto", help="Denoise the known pixels too; SIGMA is in the file's units."),
    ]
    tries: Annotated[
        int,
        _fill(
            metavar="N", min=1, help="Fill each wide hole N times, and keep the best; downloads 88 MB once."
        ),
    ]
    labels: Annotated[bool, _fill("--labels", help="The values are classes: use only those that occur.")]
    across_frames: Annotated[
        bool, _fill("--across-frames", help="The frames of a stack are one scene, and help each other.")
    ]
    motion: Annotated[bool, _fill("--motion", help="The frames, or a folder's pictures, are a video.")]


class Writing(groups.Writing):
    output: Annotated[
        str | None,
        _output(
            "--output",
            "-o",
            metavar="FILE|FOLDER",
            help="Where to write; - is standard output.  [default: STEM_restored.EXT beside the input]",
        ),
    ]
    format: Annotated[
        str | None,
        _output(
            metavar="NAME",
            help="png, tiff, jpg, webp, avif, jxl, bmp, gif, pnm, fits, nc, npy, mat, csv; "
            "mp4, mov, mkv, webm, avi.  [default: the input's, but PNG for a lossy picture]",
        ),
    ]
    lossless: Annotated[bool, _output("--lossless", help="Write a video as FFV1 in Matroska (.mkv).")]
    force: options.Force
    sheet: Annotated[
        str | None, _output(metavar="PATH", help="Also write a labelled before-and-after picture.")
    ]
    save_mask: Annotated[
        str | None, _output(metavar="PATH", help="Also write the mask; a folder for several pictures.")
    ]
    trace: Annotated[
        str | None, _fill(metavar="FILE", help="Write each iteration of rmln or a rival, as .csv or a plot.")
    ]
    reference: Annotated[
        str | None, _output(metavar="FILE|FOLDER", help="The undamaged picture, for PSNR and SSIM.")
    ]
    quiet: options.Quiet
    recursive: options.Recursive
    skip_existing: Annotated[
        bool,
        option_in(FOLDERS)(
            "--skip-existing", help="Pass over pictures whose output exists, to resume a run."
        ),
    ]


class Resources(groups.Resources):
    threads: options.Threads
    scheduler: options.Scheduler
    max_megapixels: options.MaxMegapixels


def inpaint(
    inputs: Annotated[list[str], typer.Argument(metavar="IMAGE|FOLDER", hidden=True)],
    marking: Marking,
    limiting: Limiting,
    filling: Filling,
    writing: Writing,
    resources: Resources,
    as_json: options.AsJson = False,
) -> None:
    """Restore the missing pixels of pictures, videos and data.

    \b
    Examples:
      rmln inpaint scans/ --detect dust -o clean/
      rmln inpaint photo.jpg --object 420,310 --tries 5 -o without.png
      rmln inpaint photos/ --detect text --within=-30%,-15%,30%,15% -o unstamped/ -r
      rmln inpaint clip.mp4 --block 1690,40,200,80
      rmln inpaint heights.tif --detect nodata --inner
      rmln inpaint night.png --detect impulse --noise auto
      rmln inpaint photo.png --mr 50% --sheet sheet.png

    Say what is missing with --mask, --object, --detect, --block or --mr; several give their union.
    An IMAGE of - is standard input.
    """
    from rmln_cli.commands.report import run_and_report
    from rmln_cli.restore.jobs import outputs, plan
    from rmln_cli.restore.jobs.request import Request

    request = Request(inputs, marking, limiting, filling, writing, resources)
    jobs = plan.plan(request, console.warn)
    if as_json:
        console.require_stdout()
        if any(outputs.STDOUT in job.targets for job in jobs):
            raise InputError("--json and a picture cannot share standard output; name a file with -o")
    jobs = plan.settle_existing(jobs, request, console.ask)
    if needed := plan.models_needed(jobs, request):
        from rmln_cli.commands.models import bring

        bring(needed, writing.quiet)
    if not run_and_report(jobs, request, as_json):
        raise typer.Exit(1)
