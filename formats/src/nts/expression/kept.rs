//! Which variables a transition changes. See "Kept variables" in `spec/nts.md`.

use std::collections::{BTreeMap, BTreeSet};

use super::Parser;
use crate::graph::{Formula, Role, Variable};
use crate::syntax::{Kind, Operator, TermId};
use crate::text::Parsed;

type Frames = BTreeMap<TermId, Vec<Formula>>;

impl Parser<'_, '_> {
    /// Gives the variables that may change. The formula then speaks of no other's next value.
    pub(super) fn changes(&mut self, root: TermId) -> Vec<usize> {
        let listed = BTreeSet::from_iter(self.havocs.values().flatten().copied());
        let changes = match self.is_framed(root) {
            true => self.scope.changeable(listed),
            false => self.scope.changeable(0..self.scope.variables.len()),
        };
        for (term, value) in &mut self.leaves {
            if let Some(&Variable { index, sort, .. }) = self.mentions.get(term)
                && changes.binary_search(&index).is_err()
            {
                *value = self.builder.variable(Role::Old, index, sort);
            }
        }
        changes
    }

    /// By `havoc`, the formulas which say that it keeps each variable that it does not list.
    /// They speak of the variables that may change, which before reading 3 are all.
    pub fn frames(&mut self, changes: Option<&[usize]>, at: usize) -> Parsed<Frames> {
        let unchanged = &self.scope.unchanged;
        let count = changes.map_or(unchanged.len(), <[usize]>::len);
        let mut frames = Frames::new();
        for (havoc, listed) in &self.havocs {
            self.builder.keep_cells(count as u64 / 4, at)?;
            let open = (0..count).map(|position| changes.map_or(position, |it| it[position]));
            let kept = open.filter(|index| !listed.contains(index));
            frames.insert(*havoc, kept.map(|index| unchanged[index]).collect());
        }
        Ok(frames)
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
                _ => self.havocs.contains_key(&id),
            });
        }
        framed[root]
    }
}
