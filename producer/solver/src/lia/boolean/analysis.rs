//! What a conflict teaches: the first-UIP clause, or the assumptions behind it.

use super::{ClauseId, Clauses, Lit, Order, Premises, Reason, Trail};

/// How deep minimisation follows reasons.
const MINIMISATION_DEPTH: usize = 24;

#[derive(Debug)]
pub enum Conflict {
    Clause(ClauseId),
    Farkas(Premises),
}

impl Conflict {
    /// The true literals that contradict each other.
    pub fn causes(&self, clauses: &Clauses) -> Vec<Lit> {
        match self {
            Self::Clause(clause) => clauses.lits(*clause).iter().map(|lit| !*lit).collect(),
            Self::Farkas(premises) => premises.iter().map(|(lit, _)| *lit).collect(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Unseen,
    /// In the clause, or implied by the literals that are.
    Covered,
    Needed,
}

#[derive(Debug, Default)]
pub struct Analysis {
    marks: Vec<Mark>,
    marked: Vec<Lit>,
}

/// The true literals that implied `lit`.
fn antecedents<'a>(lit: Lit, trail: &'a Trail, clauses: &'a Clauses) -> impl Iterator<Item = Lit> {
    let (clause, bound) = match trail.reason(lit) {
        Reason::None => (&[][..], None),
        Reason::Clause(clause) => (clauses.lits(*clause), None),
        Reason::Bound(tighter) => (&[][..], Some(*tighter)),
    };
    let others = clause.iter().filter(move |other| **other != lit);
    others.map(|other| !*other).chain(bound)
}

impl Analysis {
    /// The learned clause: its asserting literal first, then one of the next highest level.
    /// Some cause is of the current level.
    pub fn learn(
        &mut self,
        causes: &[Lit],
        trail: &Trail,
        clauses: &mut Clauses,
        order: &mut Order,
    ) -> Vec<Lit> {
        self.reset(trail);
        let mut earlier = Vec::new();
        let mut pending = causes.to_vec();
        let mut unresolved = 0;
        let mut place = trail.lits.len();
        let pivot = loop {
            for lit in pending.drain(..) {
                if trail.level_of(lit) > 0 && self.cover(lit) {
                    order.bump(lit.var());
                    if trail.level_of(lit) == trail.level() {
                        unresolved += 1;
                    } else {
                        earlier.push(lit);
                    }
                }
            }
            place -= 1;
            while self.marks[trail.lits[place].var()] == Mark::Unseen {
                place -= 1;
            }
            let lit = trail.lits[place];
            unresolved -= 1;
            if unresolved == 0 {
                break lit;
            }
            if let Reason::Clause(clause) = trail.reason(lit) {
                clauses.mark_used(*clause);
            }
            pending.extend(antecedents(lit, trail, clauses));
        };
        earlier.retain(|lit| !self.follows(*lit, trail, clauses, MINIMISATION_DEPTH));
        earlier.sort_unstable_by_key(|lit| std::cmp::Reverse(trail.place_of(*lit)));
        [pivot].into_iter().chain(earlier).map(|lit| !lit).collect()
    }

    /// The literals above level 0 that lead to the causes, in the order of the trail,
    /// leaving out those of `cut` and whatever only they rest on.
    pub fn cone(
        &mut self,
        causes: &[Lit],
        cut: &[Lit],
        trail: &Trail,
        clauses: &Clauses,
    ) -> Vec<Lit> {
        self.reset(trail);
        for lit in cut {
            self.cover(*lit);
        }
        let mut found = Vec::new();
        let mut pending = causes.to_vec();
        while let Some(lit) = pending.pop() {
            if trail.level_of(lit) > 0 && self.cover(lit) {
                found.push(lit);
                pending.extend(antecedents(lit, trail, clauses));
            }
        }
        found.sort_unstable_by_key(|lit| trail.place_of(*lit));
        found
    }

    /// How many literals the last analysis visited.
    pub fn visited(&self) -> usize {
        self.marked.len()
    }

    /// Whether the covered literals imply `lit` through its reason.
    fn follows(&mut self, lit: Lit, trail: &Trail, clauses: &Clauses, depth: usize) -> bool {
        if depth == 0 || matches!(trail.reason(lit), Reason::None) {
            return false;
        }
        antecedents(lit, trail, clauses).all(|cause| {
            if trail.level_of(cause) == 0 {
                return true;
            }
            if self.marks[cause.var()] == Mark::Unseen {
                let follows = self.follows(cause, trail, clauses, depth - 1);
                self.marks[cause.var()] = if follows { Mark::Covered } else { Mark::Needed };
                self.marked.push(cause);
            }
            self.marks[cause.var()] == Mark::Covered
        })
    }

    /// Whether the literal is new.
    fn cover(&mut self, lit: Lit) -> bool {
        let new = self.marks[lit.var()] == Mark::Unseen;
        if new {
            self.marks[lit.var()] = Mark::Covered;
            self.marked.push(lit);
        }
        new
    }

    fn reset(&mut self, trail: &Trail) {
        for lit in self.marked.drain(..) {
            self.marks[lit.var()] = Mark::Unseen;
        }
        self.marks.resize(trail.var_count(), Mark::Unseen);
    }
}
