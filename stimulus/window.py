"""The PsychoPy window. PsychoPy draws each shape once into an OpenGL display list, which frames then only replay."""

import time
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

import pyglet
from psychopy import core, logging, visual
from psychopy.visual.backends import pygletbackend
from pyglet import gl

from bci_online.errors import EquipmentError
from bci_online.messages.display import Colour, Label, Plan, Polygon, Shape
from bci_online.messages.markers import Point
from bci_online.paradigms.geometry import CENTRE, Display
from bci_online.paradigms.text import FONT_FILE
from bci_online.protocol.rig import Rig
from bci_online.system.pyglet_window import avoid_missing_display_link, is_on_its_screen, show_window
from bci_online.system.screens import DesktopScreen
from bci_online.transport.ipc import UsedScreen
from stimulus.canvas import Canvas
from stimulus.playback import Frame
from stimulus.screens import ConnectedScreens
from stimulus.vsync import measure_refresh_hz

FONT = "DejaVu Sans"
KEPT_SHAPES = 800
EDGE_PX = 2
RIM_SHARE = 0.07  # of the letters' height
PACED_HZ = 60.0
REAPPEARING_S = 0.4  # a desktop fades a window in


class PsychopyCanvas(Canvas):
    """A canvas that is a PsychoPy window, on screen `number` of `desktop`. Without a desktop, nobody sees it.

    Lengths go to PsychoPy as shares of the window's height, which mean the same on screens with doubled pixels.
    """

    def __init__(
        self, rig: Rig, fullscreen: bool, where: str, desktop: ConnectedScreens | None = None, number: int = 0
    ) -> None:
        logging.console.setLevel(logging.ERROR)
        pyglet.font.add_file(str(FONT_FILE))
        avoid_missing_display_link(pygletbackend)
        screen = (desktop or ConnectedScreens()).screens[number]
        self._window = visual.Window(
            size=rig.screen.size_px if fullscreen else _fitting(rig.screen.size_px, screen),
            fullscr=fullscreen,
            screen=number,
            units="height",
            color="black",
            winType="pyglet",
            allowGUI=not fullscreen,
            checkTiming=False,
            title="bci-online",
            autoLog=False,
        )
        self._window.mouseVisible = not fullscreen
        self._desktop, self._is_shared, self._is_aside = desktop, bool(desktop and desktop.is_single), False
        self._escapes = 0
        self._window.winHandle.push_handlers(on_key_press=self._on_key, on_close=self._on_close)
        self._appear()
        refresh_hz = measure_refresh_hz(self._timed_flip, time.sleep)
        if fullscreen and not is_on_its_screen(self._window.winHandle):
            self.close()
            raise EquipmentError("the window manager puts it on another screen than the participant's")
        width_px, height_px = map(int, self._window.clientSize)
        timing = f"at {refresh_hz:.2f} Hz" if refresh_hz else f"without vsync, so frames are paced at {PACED_HZ:g} Hz"
        display = Display(width_px, height_px, rig.screen.width_cm, rig.screen.distance_cm, refresh_hz or PACED_HZ)
        which = " There is only one screen." if self._is_shared else f" The screen is {screen}." if desktop else ""
        super().__init__(display, f"Drawing with PsychoPy {where}, {width_px}×{height_px}, {timing}.{which}")
        self.has_vsync = refresh_hz is not None
        self.screen = UsedScreen(geometry=screen.geometry, is_shared=self._is_shared) if desktop else None
        self._lists: OrderedDict[Shape, tuple[int, list[Any]]] = OrderedDict()
        self._texts: dict[tuple[str, float, Colour], Any] = {}
        self._scenes: list[Any] = []
        self._shift_px, self._background = CENTRE, (0, 0, 0)
        self._patches = [self._compile([self._patch(rig, colour)]) for colour in ("black", "white")]

    def prepare(self, plan: Plan, keep_alive: Callable[[], None]) -> None:
        if self._is_aside:
            self._reappear(keep_alive)
        lists = []
        for shape in plan.shapes:
            if shape not in self._lists:
                stimuli = self.stimuli(shape)
                # Text is kept, because its list refers to textures that the stimulus owns.
                self._lists[shape] = self._compile(stimuli), stimuli if isinstance(shape, Label) else []
                keep_alive()
            self._lists.move_to_end(shape)
            lists.append(self._lists[shape][0])
        while len(self._lists) > max(KEPT_SHAPES, len(lists)):
            gl.glDeleteLists(self._lists.popitem(last=False)[1][0], 1)
        if len(self._texts) > KEPT_SHAPES:
            self._texts.clear()
        self._scenes = [(gl.GLuint * len(scene))(*(lists[shape] for shape in scene)) for scene in plan.scenes]
        self._shift_px, self._background = self.display.to_pixels(plan.shift_deg), plan.background

    def stimuli(self, shape: Shape) -> list[tuple[Any, Point]]:
        """PsychoPy's objects for a shape, each with the place to draw it at."""
        return self._polygon(shape) if isinstance(shape, Polygon) else self._label(shape)

    def draw(self, frame: Frame) -> None:
        red, green, blue = (0, 0, 0) if frame.scene is None else self._background
        gl.glClearColor(red / 255, green / 255, blue / 255, 1.0)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        if frame.scene is not None:
            width, height = map(int, self._window.frameBufferSize)
            x, y = (round(each * height / self.display.height_px) for each in self._shift_px)
            gl.glViewport(x, y, width, height)
            gl.glCallLists(len(self._scenes[frame.scene]), gl.GL_UNSIGNED_INT, self._scenes[frame.scene])
            gl.glViewport(0, 0, width, height)
        gl.glCallList(self._patches[frame.patch])

    def flip(self, at_flip: Callable[[], None]) -> None:
        if self._is_aside:  # a hidden window has no refresh to wait for, and on macOS would wait for ever
            at_flip()
            time.sleep(1 / self.display.refresh_hz)
            return
        self._window.callOnFlip(at_flip)
        self._window.flip(clearBuffer=False)

    def escape_was_pressed(self) -> bool:
        self._window.winHandle.dispatch_events()
        escapes, self._escapes = self._escapes, 0
        return escapes > 0

    def set_high_priority(self, is_high: bool) -> None:
        core.rush(is_high)  # not Windows' "realtime" class, which can starve the keyboard and so Esc

    def step_aside(self) -> None:
        if self._is_shared and not self._is_aside:
            self._is_aside = True
            self._window.winHandle.set_visible(False)

    def screens_have_changed(self) -> bool:
        return bool(self._desktop and self._desktop.have_changed())

    def picture(self) -> Any:
        """What has been drawn and not yet flipped, as a Pillow image."""
        picture = self._window.getMovieFrame(buffer="back")
        self._window.movieFrames.clear()
        return picture

    def close(self) -> None:
        self._window.close()

    def _appear(self) -> None:
        handle = self._window.winHandle
        if self._desktop:
            show_window(handle, on_top=handle.fullscreen and self._is_shared)

    def _reappear(self, keep_alive: Callable[[], None]) -> None:
        self._is_aside, settled = False, time.monotonic() + REAPPEARING_S
        self._appear()
        while time.monotonic() < settled:
            self.draw(Frame(None))
            self.flip(keep_alive)
            time.sleep(1 / PACED_HZ)

    def _timed_flip(self) -> float:
        self._window.flip()
        return time.perf_counter()

    def _on_key(self, symbol: int, _modifiers: int) -> bool:
        self._escapes += symbol == pyglet.window.key.ESCAPE
        return True

    def _on_close(self) -> bool:
        self._escapes += 1
        return True

    def _compile(self, stimuli: list[tuple[Any, Point]]) -> int:
        number: int = gl.glGenLists(1)
        gl.glNewList(number, gl.GL_COMPILE)
        for stimulus, position in stimuli:
            stimulus.pos = position
            stimulus.draw()
        gl.glEndList()
        return number

    def _place(self, point_deg: Point) -> Point:
        x, y = self.display.to_pixels(point_deg)
        return x / self.display.height_px, y / self.display.height_px

    def _polygon(self, shape: Polygon) -> list[tuple[Any, Point]]:
        stimulus = visual.ShapeStim(
            self._window,
            vertices=[self._place(vertex) for vertex in shape.vertices_deg],
            fillColor=shape.fill,
            lineColor=shape.edge,
            lineWidth=EDGE_PX,
            colorSpace="rgb255",
            autoLog=False,
        )
        return [(stimulus, CENTRE)]

    def _label(self, shape: Label) -> list[tuple[Any, Point]]:
        (x, y), height = self._place(shape.position_deg), self._place((0.0, shape.height_deg))[1]
        letters = [(self._text(shape.text, height, shape.colour), (x, y))]
        if shape.rim is None:
            return letters
        rim, step = self._text(shape.text, height, shape.rim), RIM_SHARE * height
        return [(rim, (x + right * step, y + up * step)) for right in (-1, 1) for up in (-1, 1)] + letters

    def _text(self, text: str, height: float, colour: Colour) -> Any:
        if (text, height, colour) not in self._texts:
            self._texts[text, height, colour] = visual.TextStim(
                self._window,
                text,
                font=FONT,
                height=height,
                color=colour,
                colorSpace="rgb255",
                wrapWidth=4,
                autoLog=False,
            )
        return self._texts[text, height, colour]

    def _patch(self, rig: Rig, colour: str) -> tuple[Any, Point]:
        size = rig.photodiode.size_px / self.display.height_px
        x, y = (self.display.width_px / self.display.height_px - size) / 2, (1 - size) / 2
        corner = rig.photodiode.corner
        patch = visual.Rect(self._window, size=size, fillColor=colour, lineColor=None, autoLog=False)
        return patch, (x if "right" in corner else -x, y if "top" in corner else -y)


def _fitting(size_px: tuple[int, int], screen: DesktopScreen) -> tuple[int, int]:
    """A window keeps its shape, and so its degrees, on a screen that is too small for it."""
    factor = min(screen.width / size_px[0], screen.height / size_px[1])
    return size_px if factor >= 1 else (round(0.9 * factor * size_px[0]), round(0.9 * factor * size_px[1]))
