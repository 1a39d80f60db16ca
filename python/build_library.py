"""Puts the C library into the wheel."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

SUFFIXES = (".so", ".dylib", ".dll")


def compile_library(root: str) -> Path:
    """Builds it with the built-in kernels, so that it needs no BLAS from the system."""
    cargo = shutil.which("cargo") or shutil.which(Path.home() / ".cargo" / "bin" / "cargo")
    if cargo is None:
        raise RuntimeError(
            "building lorads needs Rust: run scripts/setup, or see https://rustup.rs"
        )
    command = "rustc --release --locked --lib --crate-type cdylib --no-default-features"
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
    return Path(next(name for name in reversed(made) if name.endswith(SUFFIXES)))


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        named = os.environ.get("LORADS_LIBRARY")
        library = Path(self.root, named) if named else compile_library(self.root)
        # One name on every system: ctypes does not mind the suffix.
        if version == "editable":
            shutil.copy(library, Path(self.root, "python/lorads/liblorads.so"))
        else:
            build_data["force_include"][str(library)] = "lorads/liblorads.so"
        # No Python is linked, so any may load it. Only auditwheel may promise manylinux.
        platform = next(tag for tag in platform_tags() if not tag.startswith(("many", "musl")))
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
