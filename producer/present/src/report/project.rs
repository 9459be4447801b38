//! The page about several proofs, or about a program that is too large for its model to be shown.

use std::collections::BTreeMap;

use flatcert_check::shell::reservations;

use super::code::Code;
use super::markup::{element, escaped, sentence, table};
use super::signoff::{MOST_UNDECIDED, SIGNATURE, finding_html, list, pinned_files, standing};
use super::{MOST_RUNS, Marks, Page, Proof, ShownRuns, particulars};
use crate::explain::CheckState;
use crate::logic::print::{counted, first_of};

pub fn frame(proofs: &[Proof]) -> Page {
    let most_runs = (MOST_RUNS / proofs.len()).max(2);
    let runs = proofs
        .iter()
        .zip(1..)
        .map(|(proof, number)| ShownRuns::of(proof.certified, most_runs, &format!("run-{number}")));
    let runs = Vec::from_iter(runs);
    let marks = Vec::from_iter(
        proofs
            .iter()
            .zip(&runs)
            .map(|(it, runs)| Marks::of(it.certified, runs)),
    );
    let code = Code::of(&Vec::from_iter(proofs.iter().zip(&marks)));
    let titled = |proof: &Proof, html: String| match proofs.len() == 1 || html.is_empty() {
        true => html,
        false => element("h3", &proof.provenance.title) + &html,
    };

    let mut frame = heading(proofs);
    frame.has_runs = marks.iter().any(|it| !it.anchors.is_empty());
    frame.add("review", "For review", review(proofs));
    frame.add("checks", "Checks", code.summary() + &code.unsettled());
    frame.add("never-ran", "What never ran", code.never_ran());
    let runs = proofs
        .iter()
        .zip(&runs)
        .map(|(it, runs)| titled(it, runs.html(&it.certified.model, 0)));
    frame.add("run", "Runs", runs.collect());
    let record = |it: &Proof| {
        titled(
            it,
            particulars(&it.provenance.particulars) + &pinned_files(&it.provenance.pins),
        )
    };
    frame.add("record", "Record", proofs.iter().map(record).collect());
    frame.add("code", "Code", code.listings());
    frame
}

/// The page stands no better than its worst proof.
fn heading(proofs: &[Proof]) -> Page {
    let standings = Vec::from_iter(
        proofs
            .iter()
            .map(|it| standing(it.certified, it.provenance)),
    );
    let count = |class: &str| standings.iter().filter(|it| it.1 == class).count();
    let mut frame = Page::about(&proofs[0]);
    frame.alarms = proofs
        .iter()
        .flat_map(|it| it.provenance.alarms.clone())
        .collect();
    if proofs.len() > 1 {
        let mut classes = ["bad", "doubtful", "neutral"].into_iter();
        let tallies = [
            ("bad", "failed"),
            ("doubtful", "in doubt"),
            ("good", "passed"),
        ];
        let tallies = tallies.into_iter().filter(|(class, _)| count(class) > 0);
        frame.title = counted(proofs.len(), "proof");
        frame.verdict =
            Vec::from_iter(tallies.map(|(class, word)| format!("{} {word}", count(class))))
                .join(", ");
        frame.standing = classes.find(|class| count(class) > 0).unwrap_or("good");
        frame.statement = "Each proof is about its own entry, under its own assumptions.".into();
    }
    frame
}

/// All that a signature is about.
fn review(proofs: &[Proof]) -> String {
    let (mut rows, mut findings, mut coverage) = (String::new(), Vec::new(), Vec::new());
    let mut stated: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for Proof {
        certified,
        provenance,
    } in proofs
    {
        let (title, checks) = (&*provenance.title, certified.checks());
        let of = |text: String| match proofs.len() {
            1 => text,
            _ => format!("{}: {text}", escaped(title)),
        };
        let (verdict, class) = standing(certified, provenance);
        let cell = |state| {
            format!(
                "<td>{}</td>",
                checks.iter().filter(|it| it.state == state).count()
            )
        };
        let counts = CheckState::WORST_FIRST.map(cell).concat();
        rows += &format!(
            "<tr>{}<td><b class=\"{class}\">{verdict}</b></td>{counts}</tr>\n",
            element("th", title)
        );

        let (proved, mut undecided): (Vec<_>, Vec<_>) =
            certified.findings().into_iter().partition(|it| it.1);
        undecided.retain(|(finding, _)| finding.excuse.is_none());
        findings.extend(proved.iter().map(|(it, _)| of(finding_html(it, "bad"))));
        let doubts = first_of(&undecided, MOST_UNDECIDED, "more finding", |(it, _)| {
            format!("not ruled out: {}", sentence(&it.message))
        });
        findings.extend(doubts.into_iter().map(of));
        let summary = certified
            .code_coverage()
            .and_then(|it| it.summary().into_iter().next());
        coverage.extend(summary.map(|it| of(escaped(&it))));
        for text in reservations(&certified.model.outline) {
            stated.entry(text).or_default().push(title);
        }
    }
    let stated = stated
        .iter()
        .map(|(text, titles)| match titles.len() < proofs.len() {
            true => format!(
                "{} <span class=\"note\">({})</span>",
                sentence(text),
                escaped(&titles.join(", "))
            ),
            false => sentence(text),
        });
    let states = CheckState::WORST_FIRST.map(CheckState::word);
    table(
        "tally",
        ["proof", "verdict"].into_iter().chain(states),
        &rows,
    ) + &list("Findings", findings.into_iter())
        + &list("Code that runs", coverage.into_iter())
        + &list("Waivers and assumptions", stated)
        + SIGNATURE
}
