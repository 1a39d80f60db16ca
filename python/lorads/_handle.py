"""One LoradsSolver: its calls, its errors, its callbacks and its settings."""

import ctypes
import os
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NoReturn, SupportsFloat, TypeAlias

from ._library import CInfo, LogCallback, ProgressCallback, library
from ._relay import Relay
from ._results import Progress, progress_of

FilePath: TypeAlias = str | os.PathLike[str]
Setting: TypeAlias = SupportsFloat | str

# By LoradsCode. Calls out of order, and any other code, are a RuntimeError.
EXCEPTIONS: dict[int, type[Exception]] = {
    **dict.fromkeys((1, 3, 4, 6, 8, 9), ValueError),
    5: OSError,
    7: MemoryError,
}
STATUS_INTERRUPTED = 8
# Always enough for lorads_get_param_text.
PARAM_TEXT_BYTES = 32


def c_text(text: FilePath) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise ValueError(f"{text!r} holds a null character")
    return encoded


class Handle:
    """Owns a solver of the library. Functions are named without their `lorads_`."""

    def __init__(self) -> None:
        self._solver = library.lorads_create()
        if not self._solver:
            raise MemoryError("out of memory")
        weakref.finalize(self, library.lorads_destroy, self._solver).atexit = False
        self._relay = Relay()
        # The library holds only their addresses.
        self._callbacks: dict[str, object] = {}
        # Of the settings that the last solve changed.
        self._defaults: dict[bytes, float] = {}

    def __reduce__(self) -> NoReturn:
        raise TypeError("a lorads problem cannot be copied or pickled; its data and results can")

    def call(self, name: str, *arguments: object) -> None:
        """Makes a short call, and raises its error."""
        self._relay.settle()
        self._check(self._invoke(name, *arguments))

    def run(self, name: str, *arguments: object) -> None:
        """Makes a call that may be long, or may call back."""
        self._relay.settle()
        code = self._relay.run(
            lambda: self._invoke(name, *arguments), lambda: self._invoke("interrupt")
        )
        self._check(code)

    def get(self, name: str, kind: Any, *arguments: object) -> Any:
        """The number or the struct that a getter writes."""
        out = kind()
        if isinstance(out, ctypes.Structure):
            self.call(name, *arguments, out, ctypes.sizeof(out))
            return out
        self.call(name, *arguments, out)
        return out.value

    def set_callback(
        self, name: str, kind: Any, function: Callable[..., int] | None, *arguments: object
    ) -> None:
        callback = kind() if function is None else kind(self._relay.callback(function))
        self.call(name, *arguments, callback, None)
        self._callbacks[name] = callback

    def set_log(self, write: Callable[[str], object] | None) -> None:
        def receive(line: bytes, _user: object) -> int:
            assert write is not None
            write(line.decode())
            return 0

        self.set_callback("set_log_callback", LogCallback, receive if write else None)

    def configure(self, settings: Mapping[str, Setting]) -> None:
        """Applies `settings`, and puts all others back to their defaults."""
        # Last first, since two names may stand for one setting.
        for key, default in reversed(self._defaults.items()):
            self.call("set_param", key, default)
        self._defaults.clear()
        for name, value in settings.items():
            key = c_text(name)
            self._defaults[key] = self.get("get_param", ctypes.c_double, key)
            if isinstance(value, str):
                self.call("set_param_text", key, c_text(value))
            elif isinstance(value, SupportsFloat):
                self.call("set_param", key, float(value))
            else:
                raise TypeError(f"{name} must be a number or a name, not {value!r}")

    def solve(
        self, set_start: Callable[[], None], callback: Callable[[Progress], object] | None = None
    ) -> CInfo:
        """Solves from the point that `set_start` gives, or from none."""
        stopped = False

        def report(record: Any, _user: object) -> int:
            nonlocal stopped
            assert callback is not None
            stopped = bool(callback(progress_of(record.contents))) or stopped
            return stopped

        self.set_callback("set_progress_callback", ProgressCallback, report if callback else None)
        while True:
            self.call("cold_start")
            set_start()
            self.run("solve")
            info: CInfo = self.get("get_info", CInfo)
            # Otherwise an interrupt came too late for an earlier call, and has now been used up.
            if stopped or info.status != STATUS_INTERRUPTED:
                return info

    def _invoke(self, name: str, *arguments: object) -> int:
        return int(getattr(library, f"lorads_{name}")(self._solver, *arguments))

    def _check(self, code: int) -> None:
        if code != 0:
            message = library.lorads_last_error(self._solver).decode()
            raise EXCEPTIONS.get(code, RuntimeError)(message)


def choices(name: str) -> list[str]:
    """The names that a setting takes."""
    handle, text, names = Handle(), ctypes.create_string_buffer(PARAM_TEXT_BYTES), list[str]()
    with suppress(ValueError):
        while True:
            handle.configure({name: len(names)})
            handle.call("get_param_text", c_text(name), text, len(text))
            names.append(text.value.decode())
    return names


def show(line: str) -> None:
    """Writes a line of the log to whatever `sys.stdout` now is."""
    print(line, flush=True)
