"""Pictures to edit, and a way to hold fills back."""

import threading

import pytest
from served_editor import browser, cache_folder, serve, visit  # noqa: F401

from rmln_cli.paint.tools import filling


@pytest.fixture
def photo(cat):
    """160x120."""
    return cat[60:180, 120:280].copy()


@pytest.fixture
def spotted(photo):
    """With a green spot around (80, 60)."""
    spotted = photo.copy()
    spotted[59:61, 79:81] = 0, 255, 0
    return spotted


@pytest.fixture
def gate(monkeypatch):
    """Fills wait until this event is set."""
    opened, restore_frame = threading.Event(), filling.restore_frame

    def held_back(*arguments):
        opened.wait()
        return restore_frame(*arguments)

    monkeypatch.setattr(filling, "restore_frame", held_back)
    yield opened
    opened.set()
