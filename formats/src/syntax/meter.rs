//! The time and the memory that expanding a model takes.

use super::Builder;
use crate::graph::Linear;
use crate::limits::{MODEL_SIZE, Metered, NUMBER_BITS};
use crate::machine::{Declaration, Notes};
use crate::text::{At, Parsed};

/// What a location or a rule takes without its variables.
const ITEM_CELLS: u64 = 6;

impl Builder {
    /// Pays for work before it is done, and checks the memory taken so far.
    pub fn pay(&mut self, steps: u64) -> Metered {
        self.work.spend(steps)?;
        MODEL_SIZE.check(self.graph.cells() + self.kept + self.held)
    }

    pub fn spend(&mut self, steps: u64, at: usize) -> Parsed<()> {
        self.pay(steps).at(at)
    }

    /// Pays for work that takes as many cells while it lasts.
    pub(super) fn reserve(&mut self, cells: u64) -> Metered {
        self.held += cells;
        self.pay(cells)?;
        self.held -= cells;
        Ok(())
    }

    /// Counts the memory of the terms that are being parsed, until their rule is built.
    pub fn hold_terms(&mut self, count: usize) {
        self.held = 3 * count as u64;
    }

    /// Pays for a location or a rule with this name and these variables.
    pub fn keep(&mut self, name: &str, variables: &[Declaration], at: usize) -> Parsed<()> {
        let cells = ITEM_CELLS + 2 * variables.len() as u64 + text_cells(name);
        self.keep_cells(cells, at)?;
        self.keep_names(variables, at)
    }

    pub fn keep_names(&mut self, variables: &[Declaration], at: usize) -> Parsed<()> {
        let cells = |variable: &Declaration| {
            text_cells(&variable.name) + variable.notes.as_deref().map_or(0, notes_cells)
        };
        self.keep_cells(variables.iter().map(cells).sum(), at)
    }

    pub fn keep_cells(&mut self, cells: u64, at: usize) -> Parsed<()> {
        self.kept += cells;
        self.spend(cells, at)
    }

    /// Pays for keeping a term's value until its rule is built.
    pub(super) fn hold(&mut self, term: &Linear) -> Metered {
        let bits = widest_coefficient(term).max(term.constant().bits());
        NUMBER_BITS.check(bits)?;
        self.held += term.words();
        self.pay(0)
    }
}

/// The steps to turn decimal digits into a number, which takes quadratic time.
pub fn numeral_steps(digits: &str) -> u64 {
    let words = digits.len() as u64 / 16;
    2 + words + words * words / 64
}

/// The steps to multiply or divide one term by another.
pub fn product_steps(left: &Linear, right: &Linear) -> u64 {
    left.words() + right.words() + left.words() * right.words() / 32
}

/// The steps to make an atom of two terms. Greatest common divisors take quadratic time.
pub fn atom_steps(left: &Linear, right: &Linear) -> u64 {
    let bits = widest_coefficient(left).max(widest_coefficient(right));
    let words = left.words() + right.words();
    4 + words + (words - 2) * (bits / 2)
}

fn widest_coefficient(term: &Linear) -> u64 {
    let widths = term.summands().iter().map(|(_, factor)| factor.bits());
    widths.max().unwrap_or(0)
}

fn notes_cells(notes: &Notes) -> u64 {
    let ends = notes.range.iter().flat_map(|it| [it.start(), it.end()]);
    let numbers = ends.chain(&notes.length).map(|number| number.bits() / 256);
    numbers.sum::<u64>() + notes.source_name.as_deref().map_or(0, text_cells)
}

fn text_cells(text: &str) -> u64 {
    text.len() as u64 / 32
}
