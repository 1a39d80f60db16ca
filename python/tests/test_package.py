"""The installed package against the header, the manual and the examples."""

import ctypes
import importlib.metadata
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest
from problems import ROOT

import lorads
from lorads import _handle, _library, _problem

HEADER = re.sub(r"///.*", "", (ROOT / "include" / "lorads.h").read_text())


def test_the_package_is_typed_and_imports_no_cvxpy() -> None:
    assert lorads.__version__ == importlib.metadata.version("lorads")
    assert Path(lorads.__file__).with_name("py.typed").exists()
    program = "import lorads, sys; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def fits(declaration: str, kind: Any) -> bool:
    """Whether ctypes' `kind` can stand for a C declaration such as `const double *values`."""
    name, *_ = declaration.removeprefix("const ").split()
    enum = re.search(rf"enum {name}\b", HEADER)
    scalar = getattr(ctypes, "c_int32" if enum else f"c_{name}", None)
    scalar = scalar or getattr(ctypes, f"c_{name.removesuffix('_t')}", None)
    ours = getattr(_library, name.replace("Lorads", "" if "Callback" in name else "C"), scalar)
    if "*" not in declaration:
        return kind is ours
    if kind in (ctypes.c_void_p, ctypes.c_char_p):
        return (kind is ctypes.c_char_p) == (name == "char")
    return bool(kind._dtype_ == ours if hasattr(kind, "_dtype_") else kind._type_ is ours)


@pytest.mark.parametrize("name", _library.SIGNATURES)
def test_a_function_is_declared_as_in_the_header(name: str) -> None:
    ((result, arguments),) = re.findall(rf"^(\w.*)lorads_{name}\(([^)]*)\);", HEADER, re.MULTILINE)
    declarations = [result, *([] if arguments == "void" else map(str.strip, arguments.split(",")))]
    kinds = [_library.SIGNATURES[name][0], *_library.SIGNATURES[name][1]]
    assert [d for d, kind in zip(declarations, kinds, strict=True) if not fits(d, kind)] == []


@pytest.mark.parametrize("name", ["Info", "Progress", "ProblemInfo"])
def test_a_struct_starts_as_in_the_header(name: str) -> None:
    (body,) = re.findall(rf"{{([^}}]*)}} Lorads{name};", HEADER)
    fields = getattr(_library, f"C{name}")._fields_
    declarations = re.findall(r"(\w+ (\w+))(?:\[3\])?;", body)[: len(fields)]
    for (declaration, theirs), (ours, kind) in zip(declarations, fields, strict=True):
        assert ours == theirs
        assert fits(declaration, kind._type_ if issubclass(kind, ctypes.Array) else kind)


def test_the_constants_are_those_of_the_header() -> None:
    constants = {name: int(value) for name, value in re.findall(r"LORADS_(\w+) = (\d+)", HEADER)}
    ours = {f"BLOCK_{kind.name}": kind.value for kind in _library.Kind}
    ours |= {f"CONE_{cone.name}": cone.value for cone in _library.Cone}
    ours |= {f"DUPLICATES_{rule.upper()}": k for k, rule in enumerate(_problem.DUPLICATE_RULES)}
    ours["STATUS_INTERRUPTED"] = _handle.STATUS_INTERRUPTED
    assert ours == {name: constants[name] for name in ours}


@pytest.mark.parametrize("page", ["docs/python.md", "docs/picos.md", "README.md"])
def test_the_samples_of_a_page(
    page: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, capsys: Any
) -> None:
    """They run in order, and a comment beside a `print` is what it prints."""
    samples = re.findall(r"^```python\n(.*?)^```$", (ROOT / page).read_text(), re.M | re.S)
    assert samples
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names: dict[str, Any] = {}
    for sample in samples:
        exec(compile(sample, page, "exec"), names)
        printed = capsys.readouterr().out.splitlines()
        assert printed == re.findall(r"^print\(.*\) +# (.*)$", sample, re.M)


def test_the_max_cut_example_rounds_as_well_as_its_theorem_says() -> None:
    names = runpy.run_path(str(ROOT / "python" / "examples" / "max_cut.py"))
    assert names["result"].status == "optimal"
    assert 0.878 < names["cuts"].max() / -names["result"].dual_objective < 1


def test_the_clustering_example_finds_the_planted_clusters() -> None:
    names = runpy.run_path(str(ROOT / "python" / "examples" / "clustering.py"))
    assert names["problem"].status == "optimal"
    assert names["labels"].tolist() == [0, 1, 2] * 30
    assert names["found"] == pytest.approx(names["problem"].value, 1e-3)
