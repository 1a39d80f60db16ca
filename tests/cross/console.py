"""console.py COMMAND...: sits at a terminal, reads what the command shows, and presses Ctrl-C."""

import json
import os
import pty
import re
import select
import sys
import termios
from pathlib import Path

# Only a hang takes this long.
PATIENCE_SECONDS = 120
ENDLESS = ["--method=alm", "--phase2Tol=1e-14", "--maxALMIter=1e9", "--maxADMMIter=1e9"]
# Windows's code for Ctrl-C, of which Wine passes on the last byte.
INTERRUPTED = 0xC000013A & 0xFF
NAME = "Lovász-θ.dat-s"


class Terminal:
    def __init__(self, *arguments: str) -> None:
        self.shown = b""
        self.process, self.device = pty.fork()
        if self.process == 0:
            termios.tcsetwinsize(0, (50, 200))
            os.execvp(sys.argv[1], [*sys.argv[1:], *arguments])

    def text(self) -> str:
        """Wine moves the cursor in place of spaces, so they are left out with its escapes."""
        return re.sub(r"\x1b\[[0-9;?]*[A-Za-z]|\s", "", self.shown.decode(errors="replace"))

    def read(self) -> bool:
        """False once the command has ended."""
        assert select.select([self.device], [], [], PATIENCE_SECONDS)[0], self.text()
        try:
            self.shown += os.read(self.device, 1 << 16)
        except OSError:
            return False
        return True

    def wait_for(self, pattern: str) -> None:
        while not re.search(pattern, self.text()):
            assert self.read(), f"no {pattern} in {self.text()}"

    def interrupt(self) -> None:
        os.write(self.device, b"\x03")
        while self.read():
            pass
        code = os.waitstatus_to_exitcode(os.waitpid(self.process, 0)[1])
        assert code == INTERRUPTED, (code, self.text())


def write_slow_problem(side: int = 120) -> None:
    """Theta of an irregular graph."""
    pairs = [(i, j) for i in range(1, side + 1) for j in range(i, side + 1)]
    edges = [(i, j) for i, j in pairs if i != j and (i * i * j + 7 * j * j) % 101 < 20]
    lines = [f"{1 + len(edges)}\n1\n{side}\n1{' 0' * len(edges)}"]
    lines += [f"0 1 {i} {j} 1" for i, j in pairs] + [f"1 1 {i} {i} 1" for i in range(1, side + 1)]
    lines += [f"{k} 1 {i} {j} 1" for k, (i, j) in enumerate(edges, 2)]
    Path(NAME).write_text("\n".join(lines) + "\n")


write_slow_problem()
solving = Terminal(NAME, *ENDLESS, "--solFile", "best.sol", "--jsonFile", "best.json")
solving.wait_for(NAME)
solving.wait_for(r"secondsalm\d")
solving.interrupt()
assert json.loads(Path("best.json").read_bytes())["status"] == "interrupted"
assert "\nstatus interrupted\n" in Path("best.sol").read_text()

reading = Terminal("-", "--solFile", "none.sol")
reading.wait_for("Ctrl-Z")
reading.interrupt()
assert not Path("none.sol").exists()
