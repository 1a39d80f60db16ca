"""Runs the README's model with the installed wheel, on whatever system this is."""

import contextlib
import io
import tempfile
from pathlib import Path

import lorads

ROOT = Path(__file__).resolve().parents[2]

sample = (ROOT / "README.md").read_text("utf-8").split("```python\n")[1].split("```")[0]
with contextlib.redirect_stdout(io.StringIO()) as printed:
    exec(sample)
assert printed.getvalue() == "optimal -1.5\n", printed.getvalue()

with tempfile.TemporaryDirectory() as folder:
    file = Path(folder, "Lovász-数.dat-s")
    file.write_bytes((ROOT / "examples/petersen-theta.dat-s").read_bytes())
    assert abs(lorads.read(file).solve().primal_objective + 4) < 1e-3

package = Path(lorads.__file__).parent
assert package != ROOT / "python/lorads"
assert "Timothy A. Davis" in (package / "THIRD-PARTY-NOTICES.txt").read_text("utf-8")
print("the wheel works")
