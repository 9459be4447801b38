//! One self-contained HTML page about a checked certificate. It has no script and loads nothing.

mod diagram;
mod flow;
mod layout;
mod markup;
mod plots;

use flatcert_check::Verdict;
use flatcert_formats::graph::Expression;
use flatcert_formats::machine::Model;

use crate::logic::print::{Names, Notation, infix_lines};
use crate::present::explain::{Certified, Content, Paragraph, Run, Section, rule_title, sections};
use markup::{element, escaped, line_link, preformatted, unbroken_numbers};

const MOST_LINES: usize = 200;
const MOST_RULE_LINES: usize = 30;
const MOST_RUN_ROWS: usize = 2000;

/// What the page says about the files that it was made from.
pub struct Provenance {
    pub title: String,
    /// Each with its heading.
    pub facts: Vec<[String; 2]>,
    pub warning: Option<String>,
}

struct Panel {
    anchor: &'static str,
    heading: &'static str,
    html: String,
}

pub fn page(certified: &Certified, provenance: &Provenance) -> String {
    let sections = panels(certified);
    let link = |it: &Panel| format!("<a href=\"#{}\">{}</a>", it.anchor, it.heading);
    let section = |Panel {
                       anchor,
                       heading,
                       html,
                   }: &Panel| {
        format!("<section id=\"{anchor}\">\n<h2>{heading}</h2>\n{html}</section>\n")
    };
    let fact = |[heading, fact]: &[String; 2]| {
        format!(
            "<tr>{}<td>{}</td></tr>\n",
            element("th", heading),
            element("code", fact)
        )
    };
    let warning = |text: &String| format!("<p class=\"warning\">{}</p>", escaped(text));
    format!(
        include_str!("page.html"),
        style = include_str!("style.css"),
        title = escaped(&provenance.title),
        verdict = certified.verdict,
        statement = certified.statement(),
        links = String::from_iter(sections.iter().map(link)),
        warning = String::from_iter(provenance.warning.iter().map(warning)),
        facts = String::from_iter(provenance.facts.iter().map(fact)),
        sections = String::from_iter(sections.iter().map(section)),
    )
}

fn panels(certified: &Certified) -> Vec<Panel> {
    let model = &certified.model;
    let run = match certified.content() {
        Content::Run(run) => run,
        _ => None,
    };
    let mut panels = Vec::new();
    let mut add = |anchor, heading, html| {
        panels.push(Panel {
            anchor,
            heading,
            html,
        })
    };
    if certified.verdict != Verdict::Closure {
        let used = run.as_ref().map(Run::rules).unwrap_or_default();
        add(
            "machine",
            "Machine",
            diagram::diagram(&model.machine, &used),
        );
    }
    if let Some(run) = &run {
        add(
            "run",
            "Run",
            steps(run) + &plots::plots(&model.machine, run),
        );
    }
    for section in sections(certified, MOST_LINES) {
        add(section.key, section.heading, section_html(&section));
    }
    add("rules", "Rules", rules(model));
    add("source", "Model text", source(&certified.text()));
    panels
}

fn steps(run: &Run) -> String {
    let headings = Run::HEADINGS.map(|heading| element("th", heading)).concat();
    let cell = |text: String| format!("<td class=\"code\">{}</td>", unbroken_numbers(&text));
    let rows = run.rows(MOST_RUN_ROWS).into_iter();
    let rows = String::from_iter(rows.map(|row| format!("<tr>{}</tr>\n", row.map(cell).concat())));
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
    let rows = machine.rules.iter().enumerate().map(|(index, rule)| {
        let names = Names::of_rule(Notation::Infix, machine, rule);
        let paragraph = Paragraph {
            title: rule_title(machine, index),
            line: Some(rule.line),
            lines: infix_lines(
                graph,
                &names,
                &Expression::Bool(rule.formula),
                MOST_RULE_LINES,
            ),
        };
        format!(
            "<tr id=\"rule-{index}\">{}</tr>\n",
            paragraph_cells(&paragraph)
        )
    });
    let about = "As flatcert read them. x' is the value of x after the rule; \
                 a new value that a rule does not mention is arbitrary.";
    paragraph_table(about, rows.collect())
}

fn paragraph_table(about: &str, rows: String) -> String {
    let about = escaped(about);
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

fn source(text: &str) -> String {
    let line = |(index, line): (usize, &str)| {
        let pieces: Vec<String> = line.split('\t').map(escaped).collect();
        format!(
            "<span id=\"line-{0}\" data-line=\"{0}\">{1}</span>",
            index + 1,
            pieces.join("\t")
        )
    };
    let lines = String::from_iter(text.lines().enumerate().map(line));
    format!("<pre class=\"source\">{lines}</pre>\n")
}
