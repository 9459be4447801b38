//! Which variables a transition changes. See "Kept variables" in `spec/nts.md`.

use std::collections::BTreeSet;

use super::Parser;
use crate::graph::{Role, Variable};
use crate::syntax::{Kind, Operator, TermId};
use crate::text::Parsed;

impl Parser<'_, '_> {
    /// Gives the variables that may change. The formula then speaks of no other's next value.
    pub(super) fn changes(&mut self, root: TermId, at: usize) -> Parsed<Vec<usize>> {
        let changes = match self.is_framed(root) {
            true => {
                let listed = BTreeSet::from_iter(self.havoc_lists.values().flatten().copied());
                self.scope.changeable(listed)
            }
            false => self.scope.changeable(0..self.scope.variables.len()),
        };
        for (havoc, frame) in &mut self.frames {
            self.builder.keep_cells(changes.len() as u64 / 4, at)?;
            let listed = &self.havoc_lists[havoc];
            let unlisted = changes.iter().filter(|index| !listed.contains(index));
            frame.extend(unlisted.map(|index| self.scope.unchanged[*index]));
        }
        for (term, value) in &mut self.leaves {
            if let Some(&Variable { index, sort, .. }) = self.mentions.get(term)
                && changes.binary_search(&index).is_err()
            {
                *value = self.builder.variable(Role::Old, index, sort);
            }
        }
        Ok(changes)
    }

    /// Whether some `havoc` holds wherever the formula does.
    fn is_framed(&self, root: TermId) -> bool {
        let mut framed: Vec<bool> = Vec::new();
        for (id, term) in self.terms.iter().enumerate() {
            let mut operands = term.operands.iter().map(|operand| framed[*operand]);
            framed.push(match term.kind {
                Kind::Operation(Operator::And | Operator::Exists) => operands.any(|it| it),
                Kind::Operation(Operator::Or) => operands.all(|it| it),
                Kind::Operation(Operator::Ite) => operands.skip(1).all(|it| it),
                _ => self.frames.contains_key(&id),
            });
        }
        framed[root]
    }
}
