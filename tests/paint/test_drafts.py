import os
import shutil
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def crashed(serve, put, spotted):
    """The pixels and the marks that an editor showed when it stopped."""
    client = serve(put("a.png", spotted))
    client.box(77, 57, 83, 63)
    client.do("select")
    client.box(10, 10, 20, 14)
    return client.shown(), client.shown("marks")


def test_work_comes_back_and_goes_once_it_is_saved(serve, crashed, cache_folder, get):
    (draft,) = cache_folder.iterdir()
    assert os.name == "nt" or (cache_folder.stat().st_mode & 0o777, draft.stat().st_mode & 0o777) == (
        0o700,
        0o600,
    )
    client = serve("a.png")
    assert client.state["offersRecovery"] and not client.state["unsaved"]
    client.do("recover")
    assert np.array_equal(client.shown(), crashed[0]) and np.array_equal(client.shown("marks"), crashed[1])
    client.do("save")
    assert not list(cache_folder.iterdir()) and not client.state["offersRecovery"]


def test_new_strokes_do_not_replace_work_that_is_still_offered(serve, crashed):
    client = serve("a.png")
    client.box(100, 100, 104, 104)
    client.do("recover")
    assert client.shown("mask")[[60, 102], [80, 102], 3].all()


def test_declined_work_and_work_on_a_changed_file_go(serve, crashed, cache_folder, put, photo):
    (draft,) = cache_folder.iterdir()
    shutil.copy(draft, "copy")
    serve("a.png").do("decline")
    assert not draft.exists()
    shutil.copy("copy", draft)
    assert not serve(put("a.png", photo)).state["offersRecovery"] and not draft.exists()


def test_a_cache_that_cannot_be_written_is_warned_of(serve, put, spotted, cache_folder):
    cache_folder.parent.write_text("in the way")
    client = serve(put("a.png", spotted))
    client.box(77, 57, 83, 63)
    assert "would not survive" in client.said("warning") and client.state["unsaved"] == [0]


def test_format_1_opens(serve, cache_folder):
    stored = Path(__file__).with_name("data")
    client = serve(shutil.copy(stored / "grey.png", "a.png"))
    client.box(1, 1, 2, 2)
    shutil.copy(stored / "draft-1.npz", next(cache_folder.iterdir()))
    client = serve("a.png")
    client.do("recover")
    assert (client.shown()[4:6, 8:11, 0] == [[1, 2, 3], [4, 5, 6]]).all()


def test_work_whose_recovery_is_undone_is_offered_again(serve, crashed, cache_folder):
    client = serve("a.png")
    for action, is_offered in (("recover", False), ("undo", True), ("redo", False), ("undo", True)):
        client.do(action)
        assert client.state["offersRecovery"] == is_offered and len(list(cache_folder.iterdir())) == 1
    client = serve("a.png")
    client.do("recover")
    assert np.array_equal(client.shown(), crashed[0])


def test_marks_that_are_open_stay_beside_the_recovered_ones(serve, crashed):
    client = serve("a.png")
    client.do("select")
    client.box(100, 100, 104, 104)
    client.do("recover")
    assert client.shown("marks")[[12, 102], [15, 102], 3].all()
