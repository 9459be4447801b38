#!/usr/bin/env python3
"""Follows the parts of the manual that need git or z3: the archive, its hook and CI job, and a review."""

import argparse
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from programs import COMMIT, EXAMPLES, blocks, ci_job, require


class Shell:
    def __init__(self, programs: Path, folder: Path) -> None:
        self.folder = folder
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith("GIT_")},
            "PATH": f"{programs.resolve()}{os.pathsep}{os.environ['PATH']}",
            "GIT_CONFIG_NOSYSTEM": "1",
            "GIT_CONFIG_GLOBAL": os.devnull,
        }

    def expect(self, succeeds: bool, script: str, situation: str) -> str:
        command = ["sh", "-ec", script]
        done = subprocess.run(command, cwd=self.folder, env=self.environment, capture_output=True, text=True)
        require((done.returncode == 0) == succeeds, f"{situation}:\n{done.stdout}{done.stderr}")
        return done.stdout


def model(limit: int) -> str:
    """Safe for a limit of 10 or more."""
    return f"""nts count;
main {{
  x : int;
  initial start;
  error failed;
  final counting;
  start -> counting {{ x' = 0 }}
  counting -> counting {{ x < 10 and x' = x + 1 }}
  counting -> failed {{ x > {limit} }}
}}
"""


def archive(shell: Shell) -> None:
    commands, hook = blocks("archive.md", "sh")
    _, ci_check = ci_job()
    shell.expect(True, "git init; mkdir models", "a new repository")
    (shell.folder / ".gitattributes").write_text(blocks("archive.md", "gitattributes")[0])
    (shell.folder / ".git/hooks/pre-commit").write_text(hook)
    (shell.folder / ".git/hooks/pre-commit").chmod(0o755)
    count = shell.folder / "models/count.nts"

    count.write_text(model(10))
    shell.expect(False, f"git add models; {COMMIT}", "a model without a certificate")
    shell.expect(True, commands + COMMIT, "an audited model")
    shell.expect(True, f"git clone -c core.autocrlf=true . clone; cd clone; {ci_check}", "CI on a clone with CRLF")
    shell.expect(True, commands + "git diff --cached --quiet", "a second audit of the same text")
    count.write_text("// A comment.\n" + model(10))
    shell.expect(False, ci_check, "CI on a new comment")
    shell.expect(True, commands + COMMIT, "a new comment, audited again")
    count.write_text(model(11))
    shell.expect(False, ci_check, "CI on a changed model")
    shell.expect(False, f"git add models; flatcert audit models; {COMMIT}", "a certificate that is not staged")
    shell.expect(True, commands + COMMIT, "a changed model, audited again")
    count.write_text(model(9))
    shell.expect(False, f"flatcert audit models || git add models; {COMMIT}", "a model with a bug")
    shell.expect(False, ci_check, "CI on a model with a bug")


def review(shell: Shell) -> None:
    obligations, horn_model = blocks("review.md", "sh")
    shutil.copytree(EXAMPLES, shell.folder, dirs_exist_ok=True)
    shell.expect(True, "flatcert audit watchdog.nts", "the verdict")
    tally = shell.expect(True, obligations, "the obligations").split()
    require(tally[1:] == ["unsat"], f"the obligations give {tally}")
    answer = shell.expect(True, horn_model, "the Horn model").splitlines()[-1]
    require(answer == "sat", f"the Horn model gives {answer}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of the built programs")
    programs = parser.parse_args().programs
    for job in (archive, review):
        with tempfile.TemporaryDirectory() as scratch:
            job(Shell(programs, Path(scratch)))
    print("docs/archive.md and docs/review.md work as written")


if __name__ == "__main__":
    main()
