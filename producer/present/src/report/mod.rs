//! One self-contained HTML page about a checked certificate. It has no script and loads nothing.

mod comments;
mod diagram;
mod flow;
mod layout;
mod listing;
mod markup;
mod plots;
mod signoff;

use std::collections::BTreeSet;

use flatcert_check::Answer;
use flatcert_formats::graph::Expression;
use flatcert_formats::machine::Model;

use crate::explain::{
    Certified, Coverage, EARLIER_FAILURE, Paragraph, Run, Scopes, Section, TOO_DEEP, Witness,
    coverage, rule_title, sections,
};
use crate::logic::print::{Names, Notation, counted, first_of, infix_lines, printable};
use crate::warnings::all_warnings;
use markup::{element, escaped, line_link, preformatted, sentence, unbroken_numbers};

const MOST_LINES: usize = 200;
const MOST_RULE_LINES: usize = 30;
const MOST_RUN_ROWS: usize = 2000;
const MOST_RUNS: usize = 20;
/// Of the runs, so many have plots.
const MOST_PLOTTED: usize = 3;

/// The panels that the bar leads to. More would not fit on its line.
const LINKED: [&str; 12] = [
    "review",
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
}

struct Panel {
    anchor: String,
    heading: String,
    html: String,
}

pub fn page(certified: &Certified, provenance: &Provenance) -> String {
    let witnesses = certified.witnesses();
    let panels = panels(certified, provenance, &witnesses);
    let linked = panels.iter().filter(|it| LINKED.contains(&&*it.anchor));
    let link = |it: &Panel| format!("<a href=\"#{}\">{}</a>", it.anchor, escaped(&it.heading));
    let section = |panel: &Panel| {
        let (anchor, heading) = (&panel.anchor, element("h2", &panel.heading));
        format!(
            "<section id=\"{anchor}\">\n{heading}\n{}</section>\n",
            panel.html
        )
    };
    let alarm = |text: &String| format!("<p class=\"warning\">{}</p>", escaped(text));
    let (verdict, standing) = signoff::standing(certified, provenance);
    format!(
        include_str!("page.html"),
        style = include_str!("style.css"),
        title = escaped(&provenance.title),
        verdict = verdict,
        standing = standing,
        runs = if witnesses.is_empty() { "" } else { " has-run" },
        statement = certified.statement(),
        links = String::from_iter(linked.map(link)),
        alarms = String::from_iter(provenance.alarms.iter().map(alarm)),
        sections = String::from_iter(panels.iter().map(section)),
    )
}

fn panels(certified: &Certified, provenance: &Provenance, witnesses: &[Witness]) -> Vec<Panel> {
    let model = &certified.model;
    let (shown, left_out) = witnesses.split_at(witnesses.len().min(MOST_RUNS));
    let facts = Vec::from_iter(shown.iter().map(|witness| witness.fact));
    let runs = Vec::from_iter(facts.iter().map(|fact| certified.run_to(*fact)));
    let marks = Marks {
        coverage: coverage(certified),
        run: runs.iter().flatten().flat_map(Run::rules).collect(),
        stuck: certified.established.stuck.keys().copied().collect(),
    };
    let mut panels = Vec::new();
    let mut add = |anchor: &str, heading: &str, html: String| {
        panels.extend((!html.is_empty()).then(|| Panel {
            anchor: anchor.into(),
            heading: heading.into(),
            html,
        }))
    };
    let is_about_model = certified.answer != Answer::Closure;
    if is_about_model {
        let warnings = all_warnings(model, &certified.established);
        let html = signoff::signoff(certified, provenance, &warnings, &facts);
        add("review", "For review", html);
    }
    add("record", "Record", particulars(&provenance.particulars));
    add(
        "code",
        "Code",
        listing::code(certified, &provenance.pins, &marks),
    );
    if is_about_model {
        add("machine", "Machine", diagram::diagram(model, &marks));
    }
    let heading = if shown.len() > 1 { "Runs" } else { "Run" };
    add(
        "run",
        heading,
        runs_html(model, shown, &runs, left_out.len()),
    );
    for section in sections(certified, MOST_LINES) {
        add(&section.key, &section.heading, section_html(&section));
    }
    add("rules", "Rules", rules(model));
    add(
        "source",
        "Model text",
        listing::model_text(certified, &marks),
    );
    panels
}

fn particulars(rows: &[[String; 2]]) -> String {
    let row = |[heading, text]: &[String; 2]| {
        let (heading, text) = (element("th", heading), element("code", text));
        format!("<tr>{heading}<td>{text}</td></tr>\n")
    };
    let rows = String::from_iter(rows.iter().map(row));
    format!("<table class=\"facts\">\n{rows}</table>\n")
}

fn runs_html(model: &Model, shown: &[Witness], runs: &[Option<Run>], left_out: usize) -> String {
    let mut html = String::new();
    for (place, (witness, run)) in shown.iter().zip(runs).enumerate() {
        html += &format!("<div id=\"run-{}\">\n", witness.fact);
        html.extend((witness.heading != "Run").then(|| element("h3", &witness.heading)));
        let Some(run) = run else {
            html += &(element("p", TOO_DEEP) + "</div>\n");
            continue;
        };
        html += &steps(run);
        html.extend(run.last_state().map(|state| element("p", &state)));
        html.extend(witness.is_failure.then(|| element("p", EARLIER_FAILURE)));
        html.extend((place < MOST_PLOTTED).then(|| plots::plots(model, run)));
        html += "</div>\n";
    }
    let more = format!("Left out: {}.", counted(left_out, "more run"));
    html.extend((left_out > 0).then(|| element("p", &more)));
    html
}

fn steps(run: &Run) -> String {
    let headings = Run::HEADINGS.map(|heading| element("th", heading)).concat();
    let cell = |text: String| format!("<td class=\"code\">{}</td>", unbroken_numbers(&text));
    let rows = run.rows(MOST_RUN_ROWS).into_iter();
    let rows =
        String::from_iter(rows.map(|row| format!("<tr>{}</tr>\n", row.cells.map(cell).concat())));
    format!("<table class=\"rows steps\"><thead><tr>{headings}</tr></thead>\n{rows}</table>\n")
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
