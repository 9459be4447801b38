//! One self-contained HTML page about checked certificates. It has no script and loads nothing.

mod code;
mod comments;
mod diagram;
mod flow;
mod layout;
mod listing;
mod markup;
mod plots;
mod project;
mod signoff;

use std::collections::{BTreeMap, BTreeSet};

use flatcert_check::Answer;
use flatcert_formats::graph::Expression;
use flatcert_formats::machine::Model;

use crate::explain::{
    Certified, Coverage, EARLIER_FAILURE, NotableRun, Paragraph, Run, Scopes, Section, TOO_DEEP,
    coverage, is_large, rule_title, sections,
};
use crate::logic::print::{Names, Notation, counted, first_of, infix_lines, printable};
use crate::warnings::all_warnings;
use code::Code;
use markup::{element, escaped, line_link, preformatted, sentence, unbroken_numbers};

const MOST_LINES: usize = 200;
const MOST_RULE_LINES: usize = 30;
const MOST_RUN_ROWS: usize = 2000;
const FEW_RUN_ROWS: usize = 100;
const MOST_RUNS: usize = 20;
/// Of the runs, so many have plots.
const MOST_PLOTTED: usize = 3;

/// The panels that the bar leads to. More would not fit on its line.
const LINKED: [&str; 14] = [
    "review",
    "checks",
    "never-ran",
    "record",
    "code",
    "machine",
    "run",
    "closure",
    "contracts",
    "invariants",
    "invariants-1",
    "endings",
    "rules",
    "source",
];

pub struct Proof<'a> {
    pub certified: &'a Certified,
    pub provenance: &'a Provenance,
}

/// What the page says about the files that it was made from.
pub struct Provenance {
    pub title: String,
    /// Each with its heading.
    pub particulars: Vec<[String; 2]>,
    /// Why the verdict may not be about the files as they are now.
    pub alarms: Vec<String>,
    pub pins: Vec<PinnedFile>,
}

pub struct PinnedFile {
    pub path: String,
    /// The path from the working folder, by which several proofs know one file.
    pub location: String,
    pub digest: String,
    pub is_unchanged: bool,
    /// Of a file that was translated, if it is unchanged.
    pub text: Option<String>,
}

/// What the graph and the texts show of each rule.
struct Marks {
    coverage: Vec<Coverage>,
    /// The rules of the runs on the page.
    run: BTreeSet<usize>,
    /// The locations at which a run gets stuck.
    stuck: BTreeSet<usize>,
    /// By the number of a run on the page, its anchor.
    anchors: BTreeMap<usize, String>,
}

struct ShownRuns<'a> {
    /// Each with its anchor.
    runs: Vec<(NotableRun, String, Option<Run<'a>>)>,
    left_out: usize,
}

/// A page that is being put together.
struct Page {
    title: String,
    verdict: String,
    /// The class that colours the verdict.
    standing: &'static str,
    statement: String,
    alarms: Vec<String>,
    has_runs: bool,
    links: String,
    sections: String,
}

/// There is at least one proof.
pub fn page(proofs: &[Proof]) -> String {
    let is_large_program =
        |model: &Model| model.outline.translation.is_some() && is_large(&model.machine);
    let frame = match proofs {
        [only] if !is_large_program(&only.certified.model) => frame(only),
        _ => project::frame(proofs),
    };
    let alarm = |text: &String| format!("<p class=\"warning\">{}</p>", escaped(text));
    format!(
        include_str!("page.html"),
        style = include_str!("style.css"),
        title = escaped(&frame.title),
        verdict = frame.verdict,
        standing = frame.standing,
        runs = if frame.has_runs { " has-run" } else { "" },
        statement = frame.statement,
        links = frame.links,
        alarms = String::from_iter(frame.alarms.iter().map(alarm)),
        sections = frame.sections,
    )
}

impl Page {
    fn about(
        Proof {
            certified,
            provenance,
        }: &Proof,
    ) -> Self {
        let (verdict, standing) = signoff::standing(certified, provenance);
        Self {
            title: provenance.title.clone(),
            verdict,
            standing,
            statement: certified.statement(),
            alarms: provenance.alarms.clone(),
            has_runs: false,
            links: String::new(),
            sections: String::new(),
        }
    }

    /// A section without content is left out.
    fn add(&mut self, anchor: &str, heading: &str, html: String) {
        if html.is_empty() {
            return;
        }
        if LINKED.contains(&anchor) {
            self.links += &format!("<a href=\"#{anchor}\">{}</a>", escaped(heading));
        }
        let heading = element("h2", heading);
        self.sections += &format!("<section id=\"{anchor}\">\n{heading}\n{html}</section>\n");
    }
}

impl Marks {
    fn of(certified: &Certified, ShownRuns { runs, .. }: &ShownRuns) -> Self {
        Self {
            coverage: coverage(certified),
            run: runs
                .iter()
                .flat_map(|it| &it.2)
                .flat_map(Run::rules)
                .collect(),
            stuck: certified.established.stuck.keys().copied().collect(),
            anchors: runs
                .iter()
                .map(|(it, anchor, _)| (it.fact, anchor.clone()))
                .collect(),
        }
    }
}

/// All about one certificate, with its model.
fn frame(proof: &Proof) -> Page {
    let Proof {
        certified,
        provenance,
    } = *proof;
    let (model, runs) = (&certified.model, ShownRuns::of(certified, MOST_RUNS, "run"));
    let (marks, mut frame) = (Marks::of(certified, &runs), Page::about(proof));
    frame.has_runs = !runs.runs.is_empty();
    let is_about_model = certified.answer != Answer::Closure;
    if is_about_model {
        let warnings = all_warnings(model, &certified.established);
        let linked = Vec::from_iter(marks.anchors.keys().copied());
        let html = signoff::signoff(certified, provenance, &warnings, &linked);
        frame.add("review", "For review", html);
    }
    frame.add("record", "Record", particulars(&provenance.particulars));
    let code = Code::of(&[(proof, &marks)]);
    frame.add("checks", "Checks", code.summary());
    frame.add("code", "Code", code.listings());
    if is_about_model {
        frame.add("machine", "Machine", diagram::diagram(model, &marks));
    }
    let heading = if runs.runs.len() > 1 { "Runs" } else { "Run" };
    frame.add("run", heading, runs.html(model, MOST_PLOTTED));
    for section in sections(certified, MOST_LINES) {
        frame.add(&section.key, &section.heading, section_html(&section));
    }
    frame.add("rules", "Rules", rules(model));
    frame.add(
        "source",
        "Model text",
        listing::model_text(certified, &marks),
    );
    frame
}

fn particulars(rows: &[[String; 2]]) -> String {
    let row = |[heading, text]: &[String; 2]| {
        let (heading, text) = (element("th", heading), element("code", text));
        format!("<tr>{heading}<td>{text}</td></tr>\n")
    };
    let rows = String::from_iter(rows.iter().map(row));
    format!("<table class=\"facts\">\n{rows}</table>\n")
}

impl<'a> ShownRuns<'a> {
    fn of(certified: &'a Certified, most: usize, anchor: &str) -> Self {
        let witnesses = certified.witnesses();
        let left_out = witnesses.len().saturating_sub(most);
        let shown = |witness: NotableRun| {
            let (anchor, run) = (
                format!("{anchor}-{}", witness.fact),
                certified.run_to(witness.fact),
            );
            (witness, anchor, run)
        };
        let runs = witnesses.into_iter().take(most).map(shown).collect();
        Self { runs, left_out }
    }

    /// The first `plotted` runs have plots. Without any, the tables are short too.
    fn html(&self, model: &Model, plotted: usize) -> String {
        let mut html = String::new();
        for (place, (witness, anchor, run)) in self.runs.iter().enumerate() {
            html += &format!("<div id=\"{anchor}\">\n");
            html.extend((witness.heading != "Run").then(|| element("h3", &witness.heading)));
            let Some(run) = run else {
                html += &(element("p", TOO_DEEP) + "</div>\n");
                continue;
            };
            html += &steps(
                run,
                if plotted > 0 {
                    MOST_RUN_ROWS
                } else {
                    FEW_RUN_ROWS
                },
            );
            html.extend(run.last_state().map(|state| element("p", &state)));
            html.extend(witness.is_failure.then(|| element("p", EARLIER_FAILURE)));
            html.extend((place < plotted).then(|| plots::plots(model, run)));
            html += "</div>\n";
        }
        let more = format!("Left out: {}.", counted(self.left_out, "more run"));
        html.extend((self.left_out > 0).then(|| element("p", &more)));
        html
    }
}

fn steps(run: &Run, most_rows: usize) -> String {
    let cell = |text: String| format!("<td class=\"code\">{}</td>", unbroken_numbers(&text));
    let rows = run.rows(most_rows).into_iter();
    let rows =
        String::from_iter(rows.map(|row| format!("<tr>{}</tr>\n", row.cells.map(cell).concat())));
    markup::table("steps", Run::HEADINGS, &rows)
}

fn section_html(section: &Section) -> String {
    let rows = section
        .paragraphs
        .iter()
        .map(|it| format!("<tr>{}</tr>\n", paragraph_cells(it)));
    paragraph_table(section.about, rows.collect())
}

fn rules(model: &Model) -> String {
    let Model { graph, machine, .. } = model;
    let outer = Names::new(Notation::Infix);
    let mut scopes = Scopes::new(machine, &outer);
    let rows = machine.rules.iter().enumerate().map(|(index, rule)| {
        let names = scopes.rule(rule);
        let mut lines = infix_lines(
            graph,
            &names,
            &Expression::Bool(rule.formula),
            MOST_RULE_LINES,
        );
        lines.extend(rule.changes.as_ref().map(|changes| {
            let declared = machine.variables(rule.target);
            let name = |index: &usize| printable(&declared[*index].name);
            match first_of(changes, MOST_RULE_LINES, "more variable", name).join(", ") {
                names if names.is_empty() => "changes nothing".into(),
                names => format!("changes only {names}"),
            }
        }));
        let (title, line) = (rule_title(model, index), Some(rule.line));
        let paragraph = Paragraph { title, line, lines };
        format!(
            "<tr id=\"rule-{index}\">{}</tr>\n",
            paragraph_cells(&paragraph)
        )
    });
    let about = "As flatcert read them. x' is the value of x after the rule; \
                 a variable that may change is arbitrary unless the rule says more.";
    paragraph_table(about, rows.collect())
}

fn paragraph_table(about: &str, rows: String) -> String {
    let about = sentence(about);
    format!("<p class=\"note\">{about}</p>\n<table class=\"rows paragraphs\">\n{rows}</table>\n")
}

fn paragraph_cells(paragraph: &Paragraph) -> String {
    let title = match paragraph.line {
        Some(line) => line_link(&paragraph.title, line),
        None => escaped(&paragraph.title),
    };
    format!(
        "<th>{title}</th><td>{}</td>",
        preformatted(&paragraph.lines)
    )
}
