"""Several fills of a wide hole, and their judge."""

import numpy as np
import pytest

from rmln_cli import InputError, inpaint
from rmln_cli.models import files, judge
from rmln_cli.parallel.pool import Worker


@pytest.fixture
def lawn(camera):
    hole = np.zeros((200, 200), bool)
    hole[90:150, 60:120] = True
    return camera[300:500, 312:], hole


def test_the_fill_that_the_judge_likes_best_is_kept(lawn, monkeypatch):
    picture, hole = lawn
    monkeypatch.setattr(files, "require", lambda *_: None)
    means = []
    for sign in (1, -1):
        monkeypatch.setattr(
            judge, "prepare", lambda _, hole, __, sign=sign: lambda one: sign * one[hole].std()
        )
        result = inpaint(picture, hole, tries=4, quality="fast")
        assert np.array_equal(result[~hole], picture[~hole])
        assert np.array_equal(result, inpaint(picture, hole, tries=4, quality="fast", threads=1))
        means.append(result[hole].std())
    assert means[0] < means[1]


def test_the_first_try_is_the_plain_fill(lawn, monkeypatch):
    monkeypatch.setattr(files, "require", lambda *_: None)
    monkeypatch.setattr(judge, "prepare", lambda *_: lambda _: 0.0)
    assert np.array_equal(inpaint(*lawn, tries=3), inpaint(*lawn))


def test_the_judge_finds_a_foreign_thing_and_a_smear_stranger_than_the_truth(dinov2_file, lawn, camera):
    picture, hole = lawn
    face, smear = picture.copy(), np.where(hole, np.uint8(picture[hole].mean()), picture)
    face[hole] = camera[120:180, 190:250].ravel()
    strangeness = judge.prepare(np.dstack([smear] * 3), hole, Worker())
    true, *false = (strangeness(np.dstack([one] * 3)) for one in (picture, face, smear))
    assert true < min(false) - 0.05


def test_the_command_has_it_and_a_plain_run_needs_no_model(
    dinov2_file, cli, put, get, lawn, monkeypatch, tmp_path
):
    put("a.png", lawn[0])
    assert cli("inpaint a.png --block 60,90,60,60 --tries 2 -o best.png").code == 0
    assert np.array_equal(get("best.png"), inpaint(*lawn, tries=2))
    assert (
        "--tries does nothing"
        in cli("inpaint a.png --block 9,9,3,3 --tries 2 --set texture=0 -o b.png").warnings
    )
    monkeypatch.setenv("RMLN_MODELS", str(tmp_path))
    assert cli("inpaint a.png --block 60,90,60,60 -o plain.png").code == 0
    assert "dinov2-small" in cli("inpaint a.png --block 60,90,60,60 --tries 2 -o c.png").errors[0]


@pytest.mark.parametrize("options", [{"tries": 0}, {"tries": 2.5}, {"tries": 2, "method": "rmln"}])
def test_wrong_tries_are_refused(lawn, options):
    with pytest.raises(InputError, match="tries"):
        inpaint(*lawn, **options)
