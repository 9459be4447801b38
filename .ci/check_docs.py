#!/usr/bin/env python3
"""Follows docs/archive.md in a new git repository: its commands, and its pre-commit hook."""

import argparse
import os
import re
import subprocess
import tempfile
from pathlib import Path

from programs import require

PAGE = Path(__file__).resolve().parent.parent / "docs" / "archive.md"
COMMIT = "git -c user.name=test -c user.email=test@example.invalid commit -m change"


def model(limit: int) -> str:
    """Safe for a limit of 10 or more."""
    return f"""nts count;
main {{
  x : int;
  initial start;
  error failed;
  start -> counting {{ x' = 0 }}
  counting -> counting {{ x < 10 and x' = x + 1 }}
  counting -> failed {{ x > {limit} }}
}}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of the built programs")
    path = f"{parser.parse_args().programs.resolve()}{os.pathsep}{os.environ['PATH']}"
    environment = {"PATH": path, "GIT_CONFIG_NOSYSTEM": "1"}
    blocks = re.findall(r"^```(?:sh|gitattributes)\n(.*?)^```", PAGE.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    attributes, commands, hook = blocks

    with tempfile.TemporaryDirectory() as scratch:
        def expect(succeeds: bool, script: str, situation: str) -> None:
            done = subprocess.run(["sh", "-ec", script], cwd=scratch, env=environment, capture_output=True, text=True)
            require((done.returncode == 0) == succeeds, f"{situation}:\n{done.stdout}{done.stderr}")

        expect(True, "git init; mkdir models", "a new repository")
        count = Path(scratch, "models", "count.nts")
        Path(scratch, ".gitattributes").write_text(attributes)
        Path(scratch, ".git", "hooks", "pre-commit").write_text(hook)
        Path(scratch, ".git", "hooks", "pre-commit").chmod(0o755)

        count.write_text(model(10))
        expect(False, f"git add models; {COMMIT}", "a model without a certificate")
        expect(True, commands + COMMIT, "a proved model")
        count.write_text("// A comment.\n" + model(10))
        expect(True, commands + f"git diff --cached --quiet -- '*.cert'; {COMMIT}", "a new comment")
        count.write_text(model(11))
        expect(False, f"git add models; flatcert prove models; {COMMIT}", "a certificate that is not staged")
        expect(True, commands + COMMIT, "a changed model, proved again")
        count.write_text(model(9))
        expect(False, f"flatcert prove models || git add models; {COMMIT}", "a model with a bug")
    print("docs/archive.md works as written")


if __name__ == "__main__":
    main()
