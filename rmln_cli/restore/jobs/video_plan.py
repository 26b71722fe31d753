"""Which kind of file a video becomes, and which options make no sense with one."""

from collections.abc import Sequence
from pathlib import Path

from rmln_cli.errors import InputError
from rmln_cli.restore.inputs import InputFile
from rmln_cli.restore.jobs import outputs
from rmln_cli.restore.jobs.request import Request
from rmln_cli.video import containers
from rmln_cli.video.containers import Container


def named(format: str | None) -> Container | None:
    return containers.by_suffix(Path(f"clip.{format.lstrip('.')}")) if format else None


def container_for(
    source: InputFile, output: Path | None, targets: Sequence[Path], request: Request
) -> Container | None:
    """None for a picture. `output` and `targets` are the files that the options name."""
    writing, own = request.writing, containers.by_content(source.content)
    if own is None:
        is_asked = writing.lossless or named(writing.format) or any(map(containers.by_suffix, targets))
        if is_asked and not containers.by_suffix(source.path) and (source.piped or source.path.exists()):
            what = "take --lossless" if writing.lossless else "be written as one"
            raise InputError(f"{source} is not a video, so it cannot {what}")
        return None
    request.check_for_film()
    if writing.reference:
        raise InputError("--reference scores pictures, and cannot be used on a video")
    if writing.save_mask and containers.by_suffix(Path(writing.save_mask)) not in (None, containers.MKV):
        raise InputError("a video of masks is lossless, so the name for --save-mask must end in .mkv")
    if (source.piped and not writing.output) or (output and outputs.is_stream(output)):
        raise InputError("a video cannot be written to a stream; name a file with -o")
    asked = {
        *[named(writing.format)] * bool(writing.format),
        *([containers.by_suffix(output)] if output else []),
    }
    if None in asked:
        raise InputError("a video is written as .mp4, .mov, .mkv, .webm or .avi")
    if len(asked := asked | ({containers.MKV} if writing.lossless else set())) > 1:
        raise InputError(
            "--lossless writes Matroska, so the name must end in .mkv"
            if writing.lossless
            else "-o and --format ask for different files"
        )
    if own.demuxer == "mov" and (by_name := containers.by_suffix(source.path)) and by_name.demuxer == "mov":
        own = by_name
    return asked.pop() if asked else own


def suffix_of(source: InputFile, container: Container) -> str:
    return source.path.suffix if containers.by_suffix(source.path) is container else container.suffixes[0]
