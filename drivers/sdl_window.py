"""The process that draws with SDL: in a window on a desktop, and else straight on the monitor."""

import os
import socket
import sys
import time
from contextlib import suppress

import numpy as np
import pygame
from pygame._sdl2.video import Renderer, Texture

from drivers.channel import Channel
from drivers.connectors import ConnectorWatch, no_monitor
from drivers.errors import Device, DeviceFault
from drivers.frames import Frames
from drivers.picture import HEIGHT, WIDTH, Area, Picture, paint
from drivers.sdl_vsync import has_vsync, present

IDLE_S = 0.1  # between signs of life
_UNSEEN = ("offscreen", "dummy", "evdev")  # SDL falls back on these


class Window:
    def __init__(self) -> None:
        # Without this, KMSDRM returns from a flip a frame before that frame is shown.
        os.environ["SDL_VIDEO_DOUBLE_BUFFER"] = "1"
        os.environ["SDL_RENDER_SCALE_QUALITY"] = "linear"
        pygame.display.init()
        driver = pygame.display.get_driver().lower()
        if driver in _UNSEEN and driver != os.environ.get("SDL_VIDEODRIVER"):
            raise no_monitor()
        is_alone = driver == "kmsdrm"
        # A desktop moves the window to another monitor by itself.
        self._connectors = ConnectorWatch() if is_alone else None
        if is_alone:
            os.environ["SDL_RENDER_DRIVER"] = "opengles2"
        self._window = pygame.Window(
            "Bedside", (WIDTH, HEIGHT), fullscreen_desktop=is_alone, resizable=not is_alone
        )
        self.renderer = Renderer(self._window, vsync=True)
        self._has_vsync = has_vsync()
        self.renderer.logical_size = WIDTH, HEIGHT
        self.renderer.draw_color = 0, 0, 0, 255
        pygame.mouse.set_visible(False)
        self._picture: Picture | None = None

    def draw(self, picture: Picture, lit: tuple[Area, ...]) -> None:
        """Prepare the coming frame."""
        if picture != self._picture:
            self._picture = picture
            self._dim, self._lit = (self._texture(picture, lit=each) for each in (False, True))
        self.renderer.clear()
        self._dim.draw()
        for area in lit:
            self._lit.draw(area, area)

    def flip(self, *, is_flash: bool = False) -> float:
        """Wait for the refresh that shows the frame, and give its time.

        Raises DeviceFault if the monitor has gone, or if a flash would be timed by SDL's timer.
        """
        if is_flash and not self._has_vsync:
            cause = "the graphics driver has no vsync, so flashes cannot be timed"
            raise DeviceFault(Device.DISPLAY, cause)
        is_presented = present(self.renderer)
        frame_s = time.monotonic()
        self.check_monitor()
        if is_flash and not is_presented:
            raise DeviceFault(Device.DISPLAY, f"a flash was not shown: {pygame.get_error()}")
        return frame_s

    def check_monitor(self) -> None:
        if self._connectors:
            self._connectors.check()

    def needs_redrawing(self) -> bool:
        """Take in the desktop's events. Raises DeviceFault if the window was closed."""
        kinds = {event.type for event in pygame.event.get()}
        if kinds & {pygame.QUIT, pygame.WINDOWCLOSE}:
            raise DeviceFault(Device.DISPLAY, "the window with the letters was closed")
        return bool(kinds & {pygame.WINDOWEXPOSED, pygame.WINDOWSIZECHANGED})

    def _texture(self, picture: Picture, *, lit: bool) -> Texture:
        rgb = np.repeat(paint(picture, lit=lit), 3).tobytes()
        surface = pygame.image.frombuffer(rgb, (WIDTH, HEIGHT), "RGB")
        return Texture.from_surface(self.renderer, surface)


def serve(channel: Channel) -> None:
    """Draw until the other end of the channel is gone."""
    window, frames = Window(), Frames()
    window.draw((), ())
    window.flip()  # the first is slow
    while True:
        window.check_monitor()
        channel.put(None)
        if not frames.busy:
            channel.wait(IDLE_S)
        for order in channel.get():
            frames.take(order)
        if window.needs_redrawing() or frames.busy:
            lit = frames.plan(time.monotonic())
            window.draw(frames.picture, lit)
            for played in frames.shown(window.flip(is_flash=bool(lit))):
                channel.put(played)


def main() -> None:
    channel = Channel(socket.socket(fileno=int(sys.argv[1])))
    with suppress(ConnectionError):
        try:
            serve(channel)
        except DeviceFault as fault:
            channel.put(fault)
        except Exception as error:  # SDL's, mostly; nobody reads this process's traceback
            channel.put(DeviceFault(Device.DISPLAY, f"the monitor cannot be used: {error}"))


if __name__ == "__main__":
    main()
