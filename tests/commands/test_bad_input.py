"""Bad input gets one line that names the cause and the values, and nothing is written."""

from pathlib import Path

import numpy as np
import pytest

WRONG_USAGE = [
    ("inpaint a.png", "--mr, --block, --mask or --detect"),
    ("inpaint a.png --mr 1.5", "1.5"),
    ("inpaint a.png --mr -0.1", "-0.1"),
    ("inpaint a.png --mr nan", "nan"),
    ("inpaint a.png --mr half", "half"),
    ("inpaint a.png --mr 1", "every pixel"),
    ("inpaint a.png --block 1,2,3", "1,2,3"),
    ("inpaint a.png --block 1,2,0,4", "1,2,0,4"),
    ("inpaint a.png --detect pnk", "pnk"),
    ("inpaint a.png --mr 0.5 --method magic", "magic"),
    ("inpaint a.png --mr 0.5 --quality superb", "superb"),
    ("inpaint a.png --mr 0.5 --set zeta=1", "zeta"),
    ("inpaint a.png --mr 0.5 --set p=7", "7"),
    ("inpaint a.png --mr 0.5 --set p", "NAME=VALUE"),
    ("inpaint a.png --noise -3", "-3"),
    ("inpaint a.png --noise 5 --method wnnm", "wnnm cannot remove noise"),
    ("inpaint a.png --mr 0.5 --threads 0", "--threads"),
    ("inpaint a.png --mr 0.5 --seed -1", "--seed"),
    ("inpaint a.png --mr 0.5 --max-megapixels nan", "--max-megapixels"),
    ("inpaint a.png --mr 0.5 --invert-mask", "--mask"),
    ("inpaint a.png --mr 0.5 -o b.xyz", "b.xyz"),
    ("inpaint a.png --mr 0.5 --format xyz", "xyz"),
    ("inpaint a.png --mr 0.5 --format tiff -o b.png", "TIFF"),
    ("inpaint a.png --mr 0.5 -o - --json", "standard output"),
    ("inpaint a.png --mr 0.5 -o b.png --sheet b.png", "both be written"),
    ("inpaint a.png --mr 0.5 --save-mask a.png -f", "replace the input"),
    ("inpaint a.png --mr 0.5 -f --skip-existing", "contradict"),
    ("inpaint a.png tall.png --mr 0.5 -o b.png", "folder"),
    ("inpaint - --mask -", "only once"),
    ("inpaint a.png --frobnicate", "--frobnicate"),
    ("mask -o m.png --mr 0.5", "--like"),
    ("mask -o m.png --size 8x8", "say what is missing"),
    ("mask -o m.png --size 0x8 --mr 0.5", "0x8"),
    ("mask -o m.png --size 90000x90000 --mr 0.5", "500 megapixels"),
    ("mask -o m.png --size 8x8 --detect alpha", "--like"),
    ("mask -o m.png --size 8x8 --block 4,4,5,5", "8x8"),
    ("methods magic", "magic"),
    ("pain", "pain"),
]
FAILED_FILE = [
    ("inpaint gone.png --mr 0.5", "gone.png: no such file"),
    ("inpaint text.png --mr 0.5", "text.png: not an image"),
    ("inpaint empty.png --mr 0.5", "empty.png: is empty"),
    ("inpaint cut.png --mr 0.5", "cut.png: damaged"),
    ("inpaint a.png --block 40,0,9,1", "40,0,9,1 runs off the 48x32"),
    ("inpaint a.png --block 0,0,48,32", "all 48x32 pixels"),
    ("inpaint a.png --mask gone.png", "mask gone.png"),
    ("inpaint a.png --mask text.png", "mask text.png"),
    ("inpaint a.png --mask small.png", "is 5x4 but the picture is 48x32"),
    ("inpaint a.png --mask tall.png", "swapped"),
    ("inpaint a.png --noise 1e300", "--noise"),
    ("inpaint a.png --noise 1e100 --method rmln", "--noise"),
    ("inpaint a.png --block=-49,0,4,4", "48x32"),
    ("inpaint a.png --mr 0.5 --reference small.png", "is 5x4 but the picture is 48x32"),
    ("inpaint a.png --mr 0.5 --max-megapixels 0.001", "--max-megapixels"),
    ("inpaint a.png --mr 0.5 -o text.png/b.png", "not a folder"),
    ("mask -o m.png --like gone.png --mr 0.5", "gone.png"),
    ("compare a.png small.png", "5x4"),
    ("compare a.png gone.png", "gone.png"),
]


@pytest.mark.parametrize(
    ("command", "words", "code"), [(*case, 2) for case in WRONG_USAGE] + [(*case, 1) for case in FAILED_FILE]
)
def test_one_line_and_no_output(cli, put, rgb, files, command, words, code):
    Path("cut.png").write_bytes(put("a.png", rgb).read_bytes()[:500])
    put("small.png", np.eye(4, 5, dtype=bool))
    put("tall.png", np.eye(48, 32, dtype=bool))
    Path("text.png").write_text("hello")
    Path("empty.png").touch()
    before = files()
    result = cli(command)
    assert (result.code, result.out) == (code, "")
    assert result.err.splitlines() == result.errors
    assert len(result.errors) == 1
    assert words in result.err
    assert files() == before


@pytest.mark.parametrize("command", ["inpaint gone.png --mr 0.5", "compare gone.png gone.png"])
def test_a_failure_in_json_has_input_and_error(cli, command):
    (record,) = cli(f"{command} --json").records
    assert set(record) == {"input", "error"}
    assert record["input"] == "gone.png"
