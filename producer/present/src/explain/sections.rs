//! The explanation as headings and lines, which `show` prints and `report` typesets.

use flatcert_check::Answer;

use super::claims::claim_sections;
use super::contracts::contract_section;
use super::invariants::invariant_sections;
use super::loops::loop_section;
use super::{Certified, Endings};
use crate::base::budget::Budget;
use crate::driver::calculator;
use crate::logic::print::printable;

/// For projecting ghosts and locals away, in all sections together.
const WORK_FOR_PROJECTIONS: u64 = 700 * Budget::MILLISECOND;

pub struct Section {
    /// One word that tells it from the others.
    pub key: String,
    pub heading: String,
    pub about: &'static str,
    pub paragraphs: Vec<Paragraph>,
}

impl Section {
    pub(super) fn new(key: &str, heading: &str, about: &'static str) -> Self {
        Self {
            key: key.into(),
            heading: heading.into(),
            about,
            paragraphs: Vec::new(),
        }
    }
}

/// A title, and the lines under it.
pub struct Paragraph {
    pub title: String,
    /// The line of the model that it is about.
    pub line: Option<usize>,
    pub lines: Vec<String>,
}

/// All but the runs. No formula takes more than `most_lines`, and no section is empty.
pub fn sections(certified: &Certified, most_lines: usize) -> Vec<Section> {
    if certified.answer == Answer::Closure {
        return vec![closure_section(certified)];
    }
    let (model, all) = (&certified.model, &certified.invariants);
    let budget = Budget::unlimited().share(WORK_FOR_PROJECTIONS);
    let mut sections = Vec::new();
    if certified.has_loop_claims() {
        sections.push(Endings::new(certified).section(most_lines));
    }
    sections.extend([
        loop_section(model, most_lines),
        contract_section(model, all, most_lines, &budget),
    ]);
    let mut graph = model.graph.clone();
    for (index, invariants) in all.iter().enumerate() {
        let invariants = (invariants, &certified.claims.invariants[index].assumes[..]);
        for mut section in invariant_sections(model, &mut graph, invariants, most_lines, &budget) {
            if all.len() > 1 {
                section.key += &format!("-{}", index + 1);
                section.heading += &format!(" {}", index + 1);
            }
            sections.push(section);
        }
    }
    if certified.version() > 1 {
        sections.extend(claim_sections(certified, most_lines));
    }
    sections.retain(|section| !section.paragraphs.is_empty());
    sections
}

fn closure_section(certified: &Certified) -> Section {
    let relation = certified.text();
    let form = calculator::closure(&relation).map_or_else(|it| it.to_string(), |it| it.to_string());
    let paragraph = |title: &str, text: &str| Paragraph {
        title: title.into(),
        line: None,
        lines: text.lines().map(printable).collect(),
    };
    let about = "The relation's powers, worked out again in a form that a person can read.";
    Section {
        paragraphs: vec![
            paragraph("one round", &relation),
            paragraph("n rounds", &form),
        ],
        ..Section::new("closure", "Closed form", about)
    }
}
