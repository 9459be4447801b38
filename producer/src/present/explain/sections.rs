//! The explanation as headings and lines, which `show` prints and `report` typesets.

use super::invariants::invariant_sections;
use super::loops::loop_section;
use super::{Certified, Content};
use crate::driver::calculator;
use crate::logic::print::printable;

pub struct Section {
    /// One word that tells it from the others.
    pub key: &'static str,
    pub heading: &'static str,
    pub about: &'static str,
    pub paragraphs: Vec<Paragraph>,
}

/// A title, and the lines under it.
pub struct Paragraph {
    pub title: String,
    /// The line of the model that it is about.
    pub line: Option<usize>,
    pub lines: Vec<String>,
}

/// All but the run. No formula takes more than `most_lines`, and no section is empty.
pub fn sections(certified: &Certified, most_lines: usize) -> Vec<Section> {
    let model = &certified.model;
    let mut sections = match certified.content() {
        Content::Closure => vec![closure_section(certified)],
        Content::Run(_) => vec![loop_section(model, most_lines)],
        Content::Invariants(invariants) => {
            let mut sections = vec![loop_section(model, most_lines)];
            sections.extend(invariant_sections(model, invariants, most_lines));
            sections
        }
    };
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
    Section {
        key: "closure",
        heading: "Closed form",
        about: "The relation's powers, worked out again in a form that a person can read.",
        paragraphs: vec![
            paragraph("one round", &relation),
            paragraph("n rounds", &form),
        ],
    }
}
