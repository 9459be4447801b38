#!/usr/bin/env python3
"""Installs the programs from a git URL and from `cargo package`'s output, and runs them elsewhere."""

import argparse
import json
import shlex
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from programs import EXAMPLES, ROOT, ci_job, commit_all, require

PROGRAMS = ["flatcert-check", "flatcert"]
LAYERS = [f"flatcert-{manifest.parent.name}" for manifest in sorted(ROOT.glob("producer/*/Cargo.toml"))]
DEPENDENCIES = ["flatcert-formats", "flatcert-translator", "flatcert-check", *LAYERS]
PACKAGES = [*DEPENDENCIES, "flatcert"]
# A package lacks the workspace's profile. With one profile for all, dependencies are built once.
PROFILE = ["--debug", "--config=profile.dev.debug=false"]


def output(*command: str | Path, folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    require(done.returncode == 0, f"{command}:\n{done.stdout}{done.stderr}")
    return done.stdout


def generated(folder: str, _names: list[str]) -> list[str]:
    """What is no source. The translator has a module `target`, which is."""
    return [] if Path(folder).name == "src" else [".git", ".lake", "target"]


class Installer:
    def __init__(self, scratch: Path, target: Path) -> None:
        self.scratch, self.target = scratch, target
        self.checkout = scratch / "checkout"
        shutil.copytree(ROOT, self.checkout, symlinks=True, ignore=generated)
        commit_all(self.checkout)

    def install(self, root: Path, *arguments: str | Path) -> set[str]:
        """The crates that went into the program."""
        options: list[str | Path] = [*PROFILE, "--root", root, "--target-dir", self.target]
        log = output("cargo", "install", "--message-format=json", *options, *arguments, folder=self.scratch)
        messages = map(json.loads, log.splitlines())
        return {it["target"]["name"] for it in messages if it["reason"] == "compiler-artifact"}

    def from_git(self) -> Path:
        """First the checker, by the command of the manual's CI job."""
        root, url = self.scratch / "from-git", self.checkout.as_uri()
        commit = output("git", "rev-parse", "HEAD", folder=self.checkout).strip()
        values = {"${{ vars.FLATCERT_URL }}": url, "${{ vars.FLATCERT_COMMIT }}": commit}
        _, _, *arguments = (values.get(word, word) for word in shlex.split(ci_job()[0]))
        built = self.install(root, *arguments)
        require("flatcert_formats" in built, f"the checker is built from {built}")
        foreign = built & {"flatcert", "flatcert_base", "varisat"}
        require(not foreign, f"the checker is built with {foreign}")
        self.install(root, "--locked", "--git", url, "--rev", commit, "flatcert")
        return root / "bin"

    def from_packages(self) -> Path:
        root, unpacked = self.scratch / "from-packages", self.scratch / "unpacked"
        selection = [f"--package={name}" for name in PACKAGES]
        output("cargo", "package", "--locked", "--no-verify", "--target-dir=target", *selection, folder=self.checkout)
        for archive in self.checkout.glob("target/package/*.crate"):
            with tarfile.open(archive) as files:
                files.extractall(unpacked, filter="data")
        folders = {folder.name.rpartition("-")[0]: folder for folder in unpacked.iterdir()}
        for name in PACKAGES:
            for file in ("LICENSE-MIT", "LICENSE-APACHE", "README.md"):
                require((folders[name] / file).is_file(), f"the package {name} lacks {file}")
        # The packages are in no registry yet, so they are pointed at each other.
        patches = [f"--config=patch.crates-io.{name}.path='{folders[name]}'" for name in DEPENDENCIES]
        for name in PROGRAMS:
            self.install(root, "--offline", *patches, "--path", folders[name])
        return root / "bin"


def try_out(programs: Path) -> None:
    folder = programs.parent
    shutil.copy(EXAMPLES / "watchdog.nts", folder)
    output(programs / "flatcert", "prove", "watchdog.nts", folder=folder)
    output(programs / "flatcert-check", "watchdog.nts", "--expect", "unreachable", folder=folder)
    page = output(programs / "flatcert", "report", "watchdog.nts.cert", folder=folder)
    require("<svg" in page, f"{programs}: the report has no diagram")
    # The built-in headers must travel inside the program.
    shutil.copy(EXAMPLES / "timeout.c", folder)
    model = output(programs / "flatcert", "model", "timeout.c", folder=folder)
    require("deadline" in model, f"{programs}: the model of timeout.c lacks its variables")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target-dir", type=Path, default=ROOT / "target/install", help="where cargo builds")
    target = parser.parse_args().target_dir.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        installer = Installer(Path(scratch), target)
        installations = [installer.from_git(), installer.from_packages()]
        shutil.rmtree(installer.checkout)
        for programs in installations:
            try_out(programs)
    print("The programs install from git and from their packages, and the checker installs alone")


if __name__ == "__main__":
    main()
