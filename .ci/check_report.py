#!/usr/bin/env python3
"""Opens reports in headless Chromium: the examples and their audits, names full of markup, and 1,000 locations."""

import argparse
import contextlib
import shutil
import tempfile
from pathlib import Path

from chromium import Tab, new_tab
from programs import EXAMPLES, Flatcert, format_version, models_in, require

WINDOW = (1080, 1000)
PLACE = "<script>document.title='run'</script>"
VARIABLE = "\"'><img src=x>&amp;"
LOCATIONS = 1000
GREEN = "rgb(20, 112, 60)"

# Each gives a list of what is wrong.
FAULTS = {
    "elements that came from the model": "[...document.querySelectorAll('script, img')].map(e => e.outerHTML)",
    "links to nowhere": """[...document.querySelectorAll('a')].map(a => a.getAttribute('href'))
        .filter(href => !document.getElementById(href.slice(1)))""",
    "a page wider than the window": "[document.documentElement.scrollWidth].filter(w => w > innerWidth)",
    "names wider than their box": """[...document.querySelectorAll('.diagram .place')]
        .filter(p => p.querySelector('text').getBBox().width > p.querySelector('rect').getBBox().width)
        .map(p => p.textContent)""",
    "boxes on top of each other": """[...document.querySelectorAll('.diagram')].flatMap(sheet => {
        const boxes = [...sheet.querySelectorAll('rect')].map(r => r.getBoundingClientRect());
        const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        return boxes.filter((a, i) => boxes.slice(0, i).some(b => meet(a, b))).map(a => [a.x, a.y]);
    })""",
}


def markup_model(limit: int) -> str:
    place, x = f"|{PLACE}|", f"|{VARIABLE}|"
    return f"""; </pre></span><script>document.title='run'</script>
(set-logic HORN)
(declare-fun {place} (Int) Bool)
(assert (forall (({x} Int)) (=> (= {x} 0) ({place} {x}))))
(assert (forall (({x} Int)) (=> (and ({place} {x}) (< {x} 1000)) ({place} (+ {x} 1)))))
(assert (forall (({x} Int)) (=> (and ({place} {x}) (> {x} {limit})) false)))
(check-sat)
"""


def chain_model() -> str:
    """Each location counts ten further."""
    lines = ["(set-logic HORN)", *(f"(declare-fun L{at} (Int) Bool)" for at in range(LOCATIONS))]
    lines.append("(assert (L0 0))")
    for at in range(LOCATIONS):
        guard = f"(< x {10 * at + 10})"
        onward = f"(L{at + 1} x)" if at + 1 < LOCATIONS else "false"
        lines.append(f"(assert (forall ((x Int)) (=> (and (L{at} x) {guard}) (L{at} (+ x 1)))))")
        lines.append(f"(assert (forall ((x Int)) (=> (and (L{at} x) (not {guard})) {onward})))")
    return "\n".join([*lines, "(check-sat)"])


class Inspector:
    def __init__(self, flatcert: Flatcert, tab: Tab, screenshots: Path | None) -> None:
        self.flatcert, self.tab, self.screenshots = flatcert, tab, screenshots

    def open_report(self, model: Path, audit: bool = False) -> None:
        """Checks what must hold of every report."""
        certificate, page = Path(f"{model}.cert"), Path(f"{model}.html")
        verdict = self.flatcert.prove(model, certificate)
        if audit:
            verdict += f", audit {self.flatcert.audit(model, certificate)}"
        elif format_version(certificate) > 1:
            verdict += ", audit failed" if verdict == "reachable" else ", audit unknown"
        self.flatcert.output("report", certificate.name, "-o", page)
        self.tab.open(page, *WINDOW)
        if self.screenshots:
            (self.screenshots / f"{model.name}{'-audit' * audit}.png").write_bytes(self.tab.screenshot())

        title = self.tab.evaluate("document.title")
        require(title == f"{model.name}: {verdict}", f"{model.name}: the title is {title}")
        for fault, search in FAULTS.items():
            found = self.tab.evaluate(search)
            require(found == [], f"{model.name}: {fault}: {found}")
        require(self.texts("#source .source span") == model.read_text("utf-8").splitlines(), f"{model.name}: the text differs")
        is_green = self.tab.evaluate("getComputedStyle(document.querySelector('h1 strong')).color") == GREEN
        require(is_green == verdict.endswith("passed"), f"{model.name}: `{verdict}` has the wrong colour")
        requests = [event["request"]["url"] for event in self.tab.seen("Network.requestWillBeSent")]
        require(len(requests) == 1, f"{model.name}: the page loads {requests}")
        complaints = self.tab.seen("Log.entryAdded")
        require(not complaints, f"{model.name}: Chromium complains: {complaints}")

    def texts(self, selector: str) -> list[str]:
        return list(self.tab.evaluate(f"[...document.querySelectorAll('{selector}')].map(e => e.textContent)"))

    def markup(self, model: Path, limit: int) -> None:
        model.write_text(markup_model(limit))
        self.open_report(model)
        require(PLACE in self.texts(".place title"), "the location's name is not shown as it is")
        require(VARIABLE in self.texts("#rules pre")[0], "the variable's name is not shown as it is")
        require(b"/Type /Page" in self.tab.pdf(), "the report does not print")

    def chain(self, model: Path) -> None:
        model.write_text(chain_model())
        self.open_report(model)
        drawn = len(self.texts(".place.location.run"))
        require(drawn == LOCATIONS, f"{drawn} of {LOCATIONS} locations are drawn on the run")
        require(self.texts(".plots figcaption") == ["x"], "the counter is not plotted")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of the built programs")
    parser.add_argument("--screenshots", type=Path, help="a folder in which to keep a picture of each page")
    arguments = parser.parse_args()
    flatcert = Flatcert(arguments.programs)
    screenshots = arguments.screenshots and arguments.screenshots.resolve()

    examples = models_in(EXAMPLES)
    require(examples, "there is no example")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), new_tab() as tab:
        inspector = Inspector(flatcert, tab, screenshots)
        for example in examples:
            inspector.open_report(Path(shutil.copy(example, scratch)))
            inspector.open_report(Path(scratch, example.name), audit=True)
        inspector.markup(Path(scratch, "<img src='x'> \"safe\".smt2"), limit=1000)
        inspector.markup(Path(scratch, "<script> faulty.smt2"), limit=999)
        inspector.chain(Path(scratch, "chain.smt2"))
    print(f"Chromium shows {2 * len(examples) + 3} reports without a fault")


if __name__ == "__main__":
    main()
