//! The explanation as headings and lines, which `show` prints and `report` typesets.

use super::invariants::invariant_chapters;
use super::loops::loop_chapter;
use super::{Certified, Content};
use crate::driver::calculator;
use crate::logic::print::printable;

pub struct Chapter {
    /// One word that tells it from the others.
    pub key: &'static str,
    pub heading: &'static str,
    pub about: &'static str,
    pub passages: Vec<Passage>,
}

/// A title, and the lines under it.
pub struct Passage {
    pub title: String,
    /// The line of the model that it is about.
    pub line: Option<usize>,
    pub lines: Vec<String>,
}

/// All but the run. No formula takes more than `most_lines`, and no chapter is empty.
pub fn chapters(certified: &Certified, most_lines: usize) -> Vec<Chapter> {
    let model = &certified.model;
    let mut chapters = match certified.content() {
        Content::Closure => vec![closure_chapter(certified)],
        Content::Run(_) => vec![loop_chapter(model, most_lines)],
        Content::Invariants(invariants) => {
            let mut chapters = vec![loop_chapter(model, most_lines)];
            chapters.extend(invariant_chapters(model, invariants, most_lines));
            chapters
        }
    };
    chapters.retain(|chapter| !chapter.passages.is_empty());
    chapters
}

fn closure_chapter(certified: &Certified) -> Chapter {
    let relation = certified.text();
    let form = calculator::closure(&relation).map_or_else(|it| it.to_string(), |it| it.to_string());
    let passage = |title: &str, text: &str| Passage {
        title: title.into(),
        line: None,
        lines: text.lines().map(printable).collect(),
    };
    Chapter {
        key: "closure",
        heading: "Closed form",
        about: "The relation's powers, worked out again in a form that a person can read.",
        passages: vec![passage("one round", &relation), passage("n rounds", &form)],
    }
}
