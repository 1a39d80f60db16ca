"""Puts the C library, and the notices of what it holds, into the wheel.

LORADS_LIBRARY and LORADS_NOTICES may name files that are already made, and LORADS_WHEEL_PLATFORM
the wheel's tag if the library is for another system.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

# What the package loads on each system.
FILE_NAMES = {".so": "liblorads.so", ".dylib": "liblorads.dylib", ".dll": "lorads.dll"}


def find_cargo() -> str | None:
    return shutil.which("cargo") or shutil.which("cargo", path=Path.home() / ".cargo" / "bin")


def compile_library(root: str) -> Path:
    """Builds it so that it needs no BLAS but Accelerate, which every Mac has."""
    cargo = find_cargo()
    if cargo is None:
        raise RuntimeError(
            "building lorads needs Rust: run scripts/setup, or see https://rustup.rs"
        )
    command = "rustc --release --locked --lib --crate-type cdylib --no-default-features"
    if sys.platform == "darwin" and not os.environ.get("LORADS_BLAS_LIBS"):
        command += " --features openblas"
    # In target/ itself it would replace the library of an ordinary build.
    environment = {"CARGO_TARGET_DIR": str(Path(root, "target/python/cargo")), **os.environ}
    messages = subprocess.check_output(
        [cargo, *command.split(), "--message-format=json-render-diagnostics"],
        cwd=root,
        env=environment,
    )
    made = [
        name for line in messages.splitlines() for name in json.loads(line).get("filenames", ())
    ]
    return Path(next(name for name in reversed(made) if Path(name).suffix in FILE_NAMES))


def write_notices(root: str, cargo: str) -> Path:
    file = Path(root, "target/python/THIRD-PARTY-NOTICES.txt")
    file.parent.mkdir(parents=True, exist_ok=True)
    subprocess.check_call(
        [sys.executable, Path(root, "scripts/notices.py"), file, "--cargo", cargo]
    )
    return file


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        named = os.environ.get("LORADS_LIBRARY")
        library = Path(self.root, named) if named else compile_library(self.root)
        # The name may end in a version, as liblorads.so.0 does.
        name = next((FILE_NAMES[end] for end in library.suffixes if end in FILE_NAMES), None)
        if name is None:
            raise RuntimeError(f"LORADS_LIBRARY must name a shared library, not {library}")
        if version == "editable":
            shutil.copy(library, Path(self.root, "python/lorads", name))
        else:
            build_data["force_include"][str(library)] = f"lorads/{name}"
            self.add_notices(build_data["force_include"])
        # No Python is linked, so any may load it. Only auditwheel may promise manylinux.
        own = next(tag for tag in platform_tags() if not tag.startswith(("many", "musl")))
        platform = os.environ.get("LORADS_WHEEL_PLATFORM", own)
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def add_notices(self, files: dict[str, str]) -> None:
        if named := os.environ.get("LORADS_NOTICES"):
            notices = Path(self.root, named)
        elif cargo := find_cargo():
            notices = write_notices(self.root, cargo)
        else:
            self.app.display_warning("no cargo, so no third-party notices: set LORADS_NOTICES")
            return
        files[str(notices)] = "lorads/THIRD-PARTY-NOTICES.txt"
