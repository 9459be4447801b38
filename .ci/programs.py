"""What the scripts in this folder share: the manual's commands, and the built `flatcert`."""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
COMMIT = "git -c user.name=test -c user.email=test@example.invalid commit --quiet -m change"


def require(holds: object, failure: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {failure}")


def blocks(page: str, language: str) -> list[str]:
    """The fenced blocks of one language on a page of the manual."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def ci_job() -> list[str]:
    """The commands of the manual's CI job: one installs the checker, and one runs it."""
    return re.findall(r"- run: (.*)", blocks("archive.md", "yaml")[0])


def commit_all(folder: Path) -> None:
    """Makes the folder a git repository with one commit."""
    subprocess.run(["sh", "-ec", f"git init --quiet; git add .; {COMMIT}"], cwd=folder, check=True)


def models_in(source: Path) -> list[Path]:
    paths = sorted(source.rglob("*")) if source.is_dir() else [source]
    return [path for path in paths if path.suffix in (".smt2", ".nts")]


def format_version(certificate: Path) -> int:
    return certificate.read_bytes()[8]


class Flatcert:
    def __init__(self, folder: Path) -> None:
        self.program = folder.resolve() / "flatcert"

    def attempt(self, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        return subprocess.run([self.program, *arguments], capture_output=True, encoding="utf-8")

    def output(self, *arguments: str | Path) -> str:
        done = self.attempt(*arguments)
        require(done.returncode == 0, f"{done.args}: {done.stderr}")
        return done.stdout

    def prove(self, model: Path, certificate: Path) -> str:
        """The verdict, which is never `unknown`."""
        done = self.attempt("prove", model, "-o", certificate, "--force")
        require(done.returncode in (0, 1), f"{model}: {done.stdout}{done.stderr}")
        return done.stdout.partition("\n")[0]

    def audit(self, model: Path, certificate: Path, *flags: str) -> str:
        """`passed` or `failed`."""
        done = self.attempt("audit", model, "-o", certificate, "--force", *flags)
        require(done.returncode in (0, 1), f"{model}: {done.stdout}{done.stderr}")
        return done.stdout.partition("\n")[0]
