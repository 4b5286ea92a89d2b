"""Has the processes that a test starts draw with real SDL, on its offscreen driver."""

import os
from pathlib import Path
from textwrap import indent

# No virtual display has a refresh to wait for. These two give SDL's renderer one of 60 Hz.
TIMER = """
import time
from pygame._sdl2 import video

class Renderer(video.Renderer):
    def present(self):
        super().present()
        time.sleep(-time.monotonic() % (1 / 60))

video.Renderer = Renderer
"""
CLAIM_VSYNC = """
from drivers import sdl_vsync
sdl_vsync.has_vsync = lambda: True
"""


def prepare_drawing_process(folder, *scripts):
    """Have the drawing process run these scripts as it starts, in place of any earlier ones."""
    start = 'import sys\nif "drivers.sdl_window" in sys.orig_argv:\n'
    (folder / "sitecustomize.py").write_text(start + indent("".join(scripts), "    "))


def use_offscreen(monkeypatch, folder):
    prepare_drawing_process(folder, TIMER, CLAIM_VSYNC)
    monkeypatch.setenv("PYTHONPATH", f"{folder}{os.pathsep}{Path(__file__).parents[1]}")
    monkeypatch.setenv("SDL_VIDEODRIVER", "offscreen")
    monkeypatch.setenv("SDL_RENDER_DRIVER", "software")
    monkeypatch.setenv("SDL_FRAMEBUFFER_ACCELERATION", "0")
