//! Updates that a `havoc` turns into guards: `x' = 0 and havoc()` fires only if `x` is 0 already.

use std::collections::{HashMap, HashSet};

use super::Parser;
use crate::graph::{Role, Sort};
use crate::syntax::Operator::{Equal, Equivalent};
use crate::syntax::{Claim, Kind, TermId};
use crate::text::Parsed;

impl Parser<'_, '_> {
    /// Notes each comparison whose first next value is kept by a `havoc` beside it or around it.
    /// So `y' = x' + 1 and havoc(y)` only reads `x'`.
    pub(super) fn note_cancelled_updates(&mut self, root: TermId) -> Parsed<()> {
        let mut updated: Vec<Option<usize>> = Vec::new();
        for (id, term) in self.terms.iter().enumerate() {
            let own = self.mentions.get(&id).filter(|it| it.role == Role::New);
            let inner = term.operands.iter().find_map(|operand| updated[*operand]);
            updated.push(own.map(|it| it.index).or(inner));
        }
        // By branch, its own `havoc`s. Two of them cancel whatever either does not list.
        let mut havocs: HashMap<TermId, Vec<TermId>> = HashMap::new();
        let mut pending = vec![(root, root)];
        let mut seen = HashSet::new();
        while let Some((branch, mut governed)) = pending.pop() {
            if updated[branch].is_none() || !seen.insert((branch, governed)) {
                continue;
            }
            let (term, holds) = (branch, true);
            let parts = self.terms.conjuncts(vec![Claim { term, holds }]);
            let parts = Vec::from_iter(parts.iter().map(|claim| claim.term));
            // Only a `let` can make this walk longer than the text.
            if self.tokens.is_third() {
                let at = self.terms[branch].at;
                self.builder.spend(parts.len() as u64, at)?;
            }
            let own = parts.iter().filter(|it| self.havocs.contains_key(it));
            if let own @ [_, ..] = &Vec::from_iter(own.copied())[..] {
                governed = branch;
                havocs.insert(branch, own[..own.len().min(2)].to_vec());
            }
            for part in parts {
                let term = &self.terms[part];
                let is_formula = |operand: &TermId| self.terms[*operand].sort == Sort::Bool;
                let is_equation = matches!(term.kind, Kind::Operation(Equal | Equivalent));
                if !is_equation && term.operands.first().is_some_and(is_formula) {
                    pending.extend(term.operands.iter().map(|operand| (*operand, governed)));
                    continue;
                }
                let variable = |operand| self.mentions.get(operand).map(|it| it.index);
                let is_frame = is_equation
                    && (term.operands.iter()).all(|operand| variable(operand) == updated[part]);
                let mut in_force = havocs.get(&governed).into_iter().flatten();
                if let Some(index) = updated[part].filter(|_| !is_frame)
                    && in_force.any(|havoc| !self.havocs[havoc].contains(&index))
                {
                    let name = self.scope.variables[index].name.clone();
                    self.builder.cancelled_updates.push((term.at, name));
                }
            }
        }
        Ok(())
    }
}
