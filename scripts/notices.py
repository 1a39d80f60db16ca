"""Writes the licences of everything that is linked into lorads, for its binary packages."""

import argparse
import html
import json
import os
import re
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
OPENING = """\
Third-party notices

The programs and libraries of lorads hold code of the packages below, or of some of them. Each
address leads to a package's source. The terms of each follow this list.
"""


def output(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def linked_crates(cargo: str, target: str) -> list[dict[str, Any]]:
    """Cargo's records of them. Macros, build scripts and tests leave no code behind."""
    tree = "tree --locked --edges normal,no-proc-macro --prefix none --target"
    lines = output(cargo, *tree.split(), target).splitlines()
    linked = {(name, version[1:]) for name, version, *_ in map(str.split, lines[1:])}
    metadata = "metadata --locked --format-version 1 --filter-platform"
    crates = json.loads(output(cargo, *metadata.split(), target))["packages"]
    return [crate for crate in crates if (crate["name"], crate["version"]) in linked]


def terms(crate: dict[str, Any]) -> Iterator[str]:
    """The texts that it ships, and the MIT licence if it only names that."""
    found = sorted(Path(crate["manifest_path"]).parent.iterdir())
    files = [path for path in found if LICENCE_FILE.match(path.name) and path.is_file()]
    yield from (path.read_text("utf-8") for path in files)
    if not any(path.name.lower().startswith("licen") for path in files):
        if "MIT" not in (crate["license"] or "").split(" OR "):
            raise SystemExit(f"{crate['name']} ships no text of its licence, {crate['license']}")
        ours = (ROOT / "LICENSE").read_text("utf-8")
        holders = ", ".join(crate["authors"]) or f"the authors of {crate['name']}"
        yield f"MIT License\n\nCopyright (c) {holders}\n\n{ours[ours.index('Permission') :]}"


def standard_library_terms(rustc: str) -> str:
    """Rust ships them as a web page, which some distributions move."""
    page = Path(
        output(rustc, "--print", "sysroot").strip(), "share/doc/rust/COPYRIGHT-library.html"
    )
    if not page.exists():
        return "Copyright The Rust Project Contributors, under the MIT licence or Apache 2.0."
    text = html.unescape(re.sub(r"<[^>]*>", "", page.read_text("utf-8")))
    return re.sub(r"\n{3,}", "\n\n", "\n".join(line.strip() for line in text.splitlines()))


def notices(cargo: str, target: str | None, others: list[list[str]]) -> str:
    beside_cargo = str(Path(cargo).with_name("rustc"))
    rustc = os.environ.get("RUSTC", beside_cargo)
    target = target or output(rustc, "--print", "host-tuple").strip()
    index: list[str] = []
    # Many packages share a text, which is then printed once.
    owners: defaultdict[str, list[str]] = defaultdict(list)
    for crate in linked_crates(cargo, target):
        name = f"{crate['name']} {crate['version']}"
        source = crate["repository"] or crate["homepage"] or ""
        index.append(f"{name} ({crate['license']}) {source}".strip())
        for text in terms(crate):
            owners[text.strip()].append(name)
    rest = [("Rust's standard library", standard_library_terms(rustc))]
    for name, text in rest + [(name, Path(file).read_text("utf-8")) for name, file in others]:
        index.append(name)
        owners[text.strip()].append(name)
    rule = "=" * 80
    sections = [f"{rule}\n{', '.join(names)}\n{rule}\n\n{text}\n" for text, names in owners.items()]
    return "\n".join([OPENING, *index, "", *sections])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--cargo", default="cargo")
    parser.add_argument("--target", help="Rust's name of the system; this one by default")
    parser.add_argument(
        "--also",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "LICENCE"),
        help="something that the linker adds, and the file with its terms",
    )
    given = parser.parse_args()
    given.file.write_bytes(notices(given.cargo, given.target, given.also).encode())
