#!/usr/bin/env python3
"""Runs both programs on a terminal: progress and colour, unless the terminal declines them."""

import argparse
import contextlib
import os
import subprocess
import tempfile
import termios
from pathlib import Path

from programs import Flatcert, require

# Safe unless the Collatz map has a cycle above 4, which nobody knows.
OPEN_PROBLEM = """nts collatz;
main {
  x, start : int;
  initial boot;
  error cycle;
  boot -> walk { x' > 4 and start' = x' }
  walk -> moved { ((x % 2 = 0 and x' = x / 2) or (x % 2 = 1 and x' = 3 * x + 1)) and havoc(x) }
  moved -> walk { havoc() }
  moved -> cycle { x = start }
}
"""
SAFE = "nts safe; main { initial here; error there; }\n"
YELLOW = "\x1b[33munknown"
GREEN = "\x1b[32mverified"
RED = "\x1b[31m"
ERASE_LINE = "\r\x1b[K"


def on_terminal(command: list[str | Path], status: int, **environment: str) -> str:
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (30, 100))
    shown = b""
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment) as process:
        os.close(terminal)
        # Linux ends a terminal's output with an error.
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 1 << 16):
                shown += chunk
    os.close(screen)
    require(process.returncode == status, f"exit status {process.returncode}: {shown!r}")
    return shown.decode()


def check_prover(program: Path, folder: Path) -> None:
    model = folder / "collatz.nts"
    model.write_text(OPEN_PROBLEM)
    for target, progress in [(model, "s of 0.5s: "), (folder, " 0/1 ")]:
        command: list[str | Path] = [program, "prove", target, "--timeout", "0.5"]
        shown = on_terminal(command, 3, TERM="xterm")
        require(progress in shown and YELLOW in shown, f"on a terminal: {shown!r}")
        shown = on_terminal(command, 3, TERM="xterm", NO_COLOR="1")
        require(progress in shown and YELLOW not in shown, f"with NO_COLOR: {shown!r}")
        shown = on_terminal(command, 3, TERM="dumb")
        require(shown.startswith("unknown") and "\x1b" not in shown, f"with TERM=dumb: {shown!r}")


def check_checker(program: Path, folder: Path) -> None:
    for name in ["a.nts", "b.nts"]:
        (folder / name).write_text(SAFE)
    on_terminal([program, "prove", folder], 0)
    (folder / "uncertified.nts").write_text(SAFE)
    command: list[str | Path] = [program.with_name("flatcert-check"), folder]
    bar = f"[{'#' * 20:30}] 2/3{ERASE_LINE}"
    shown = on_terminal(command, 1, TERM="xterm")
    require(bar in shown and GREEN in shown and RED in shown, f"on a terminal: {shown!r}")
    shown = on_terminal(command, 1, TERM="xterm", NO_COLOR="1")
    require(bar in shown and GREEN not in shown, f"with NO_COLOR: {shown!r}")
    shown = on_terminal(command, 1, TERM="dumb")
    require(shown.startswith("verified") and "\x1b" not in shown, f"with TERM=dumb: {shown!r}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of the built programs")
    program = Flatcert(parser.parse_args().programs).program
    for check in [check_prover, check_checker]:
        with tempfile.TemporaryDirectory() as scratch:
            check(program, Path(scratch))
    print("A terminal gets progress and colour, unless it declines them")


if __name__ == "__main__":
    main()
