//! What an array of a program may hold, segment by segment.
//!
//! A lambda is cut wherever its body may change with the index, and evaluated once for each piece.

use crate::content::Content;
use crate::evaluate::Frame;
use crate::program::{Cut, Lambda, Operation, Slot};
use crate::value::{Value, is_finite};

/// A lambda has fewer pieces than this, divided by its slots.
const MOST_EVALUATIONS: usize = 100_000;

impl Frame<'_> {
    /// Of a variable, a table or a lambda.
    pub fn content(&mut self, slot: Slot, most_segments: usize) -> Option<Content> {
        let program = self.program;
        match (&program.operations[slot], self.arrays.get(&slot).cloned()) {
            (Operation::Lambda(lambda), _) => self.piece_by_piece(lambda, most_segments),
            (Operation::Table(entries, _), _) if entries.len() + 2 <= most_segments => {
                let cuts = (0..=entries.len() as i128).collect();
                Content::cut_at(cuts, most_segments, |start, end| {
                    self.read(slot, &Value::range(start, end))
                })
            }
            (_, Some(content)) => self.with_cells_read(slot, content, most_segments),
            _ => Some(self.slot(slot)?.into()),
        }
    }

    /// Adds what the guards have told of single cells.
    fn with_cells_read(
        &mut self,
        array: Slot,
        mut content: Content,
        most_segments: usize,
    ) -> Option<Content> {
        let program = self.program;
        for (slot, index) in program.reads.get(&array).into_iter().flatten() {
            if let Some(index) = self.term(*index)?.as_number() {
                content = content.narrowed(index, &self.slot(*slot)?, most_segments)?;
            }
        }
        Some(content)
    }

    fn piece_by_piece(&mut self, lambda: &Lambda, most_segments: usize) -> Option<Content> {
        let Some(&index) = lambda.slots.first() else {
            return Some(self.term(lambda.body)?.into());
        };
        let mut cuts = self.cuts(lambda, most_segments)?;
        cuts.retain(|cut| is_finite(*cut));
        cuts.sort_unstable();
        cuts.dedup();
        let stride = 1 + cuts.len() * lambda.slots.len() / MOST_EVALUATIONS;
        let cuts = cuts.into_iter().step_by(stride).collect();
        Content::cut_at(cuts, most_segments, |start, end| {
            self.allow_steps(lambda.slots.len());
            self.supposing(|frame| {
                frame.set(index, Value::range(start, end), frame.version);
                // From the operands up, so that a long chain of stores needs no deep recursion.
                for &slot in &lambda.slots[1..] {
                    frame.set(slot, frame.slots[slot].0.clone(), 0);
                    frame.slot(slot)?;
                }
                frame.term(lambda.body)
            })
        })
    }

    fn cuts(&mut self, lambda: &Lambda, most_segments: usize) -> Option<Vec<i128>> {
        let mut cuts = Vec::new();
        for cut in &lambda.cuts {
            match cut {
                Cut::At(term) => {
                    let value = self.term(*term)?;
                    let ends = [value.least, value.greatest];
                    cuts.extend(value.listed().unwrap_or(&ends));
                }
                Cut::Like { array, offset } => {
                    if let Some(offset) = self.term(*offset)?.as_number() {
                        let source = self.content(*array, most_segments)?;
                        cuts.extend(source.cuts().map(|cut| cut - offset));
                    }
                }
            }
        }
        Some(cuts)
    }
}
