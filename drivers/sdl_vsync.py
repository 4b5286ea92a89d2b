"""Tells whether SDL waits for the monitor's refresh, or only imitates it with a timer.

SDL 2 sleeps for about one frame if its renderer has no vsync, and after any frame that it failed
to present (`SDL_RenderPresent` in SDL_render.c). The frame rate looks right in both cases, and the
renderer's flags claim vsync.
"""

import ctypes
import sys

import pygame
from pygame._sdl2.video import Renderer


def has_vsync() -> bool:
    """Return whether the renderer that was made last waits for the refresh."""
    if sys.platform != "linux":  # Metal and Direct3D always can
        return True
    # SDL decides by this same call. pygame lacks it, but its module leads to the SDL that it uses.
    return bool(ctypes.CDLL(pygame.base.__file__).SDL_GL_GetSwapInterval())


def present(renderer: Renderer) -> bool:
    """Put the frame on the monitor, and return whether that worked."""
    pygame.set_error("")
    renderer.present()
    return not pygame.get_error()
