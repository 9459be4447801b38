//! The sections that explain a certificate, in their order.

use flatcert_check::Answer;

use super::claims::claim_sections;
use super::contracts::contracts;
use super::invariants::invariant_sections;
use super::loops::loop_section;
use super::paragraphs::{Paragraph, Section};
use super::{Certified, Endings};
use crate::base::allowance;
use crate::base::budget::Budget;
use crate::driver::calculator;
use crate::logic::print::printable;

/// All but the runs. No formula takes more than `most_lines`, and no section is empty.
pub fn sections(certified: &Certified, most_lines: usize) -> Vec<Section> {
    if certified.answer == Answer::Closure {
        return vec![closure_section(certified)];
    }
    let (model, all) = (&certified.model, &certified.invariants);
    let budget = Budget::unlimited().share(allowance::HUGE);
    let mut sections = Vec::new();
    if certified.has_loop_claims() {
        sections.push(Endings::new(certified).section(most_lines));
    }
    sections.push(loop_section(model, most_lines));
    let about = "What holds whenever a recursive procedure returns. x@entry is the value with which it \
                 was called. Worked out from the invariants.";
    let contracts = contracts(model, all, most_lines, &budget);
    sections.push(Section::new(["contracts", "Contracts", about], contracts));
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
    let paragraph = |title: &str, text: &str| {
        Paragraph::new(title.into(), text.lines().map(printable).collect())
    };
    let about = "The relation's powers, worked out again in a form that a person can read.";
    let paragraphs = [
        paragraph("one round", &relation),
        paragraph("n rounds", &form),
    ];
    Section::new(["closure", "Closed form", about], paragraphs.into())
}
