//! Adding to the problem, at level 0: variables, clauses, disjunctions and atoms.

use flatcert_formats::graph::NodeId;

use super::super::boolean::{Lit, Premises, Reason};
use super::super::form::Inequality;
use super::super::proof::{Step, StepId};
use super::{Cdcl, Disjunction};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};

/// A refutation takes the options of a disjunction with more than this many one by one.
const WIDE: usize = 128;

impl Disjunction {
    /// One that must hold counts for more than any that may have to.
    fn keep_wider(&mut self, other: Self) {
        let must_hold = |it: &Self| it.trigger.is_none() && !it.options.is_empty();
        let merit = |it: &Self| (must_hold(it), it.options.len());
        if merit(&other) > merit(self) {
            *self = other;
        }
    }
}

impl Cdcl {
    pub fn add_var(&mut self) -> Lit {
        self.effort.add(16);
        self.order.add_var();
        self.switches.push(false);
        Lit::positive(self.trail.add_var())
    }

    /// A variable that nothing defines, so that it can be false wherever it is unassigned.
    pub fn add_switch(&mut self) -> Lit {
        let lit = self.add_var();
        self.switches[lit.var()] = true;
        lit
    }

    /// The literal of a tightened inequality of the problem.
    pub fn atom(&mut self, inequality: Inequality) -> Lit {
        let lit = self.intern(inequality);
        self.reveal(lit);
        lit
    }

    /// Like `atom`, but the simplex does not learn of it unless it is revealed.
    pub fn hidden_atom(&mut self, inequality: Inequality) -> Lit {
        self.intern(inequality)
    }

    pub fn reveal(&mut self, atom: Lit) {
        if self.atoms.adopt(atom) {
            self.unattached.push(Lit::positive(atom.var()));
        }
    }

    /// Takes over the facts, the best learned clauses and the activities of an earlier solver
    /// of the same assertions. `counterparts` has what each of its variables is called here.
    pub fn inherit(&mut self, earlier: &Self, counterparts: &[Option<Lit>]) {
        let moved = |lit: &Lit| Some(counterparts[lit.var()]?.negated_if(lit.is_negated()));
        let facts = earlier.trail.lits.iter();
        for fact in facts.filter(|lit| earlier.trail.level_of(**lit) == 0) {
            if let Some(fact) = moved(fact) {
                self.add_clause(&[fact], || Step::Given);
            }
        }
        for (lits, glue) in earlier.clauses.worth_keeping() {
            self.effort.add(lits.len());
            if let Some(lits) = lits.iter().map(moved).collect::<Option<Vec<Lit>>>() {
                self.add_clause_with_glue(&lits, glue, || Step::Given);
            }
        }
        for (var, lit) in counterparts.iter().enumerate() {
            if let Some(lit) = lit {
                self.order.inherit(*lit, &earlier.order, Lit::positive(var));
            }
        }
        self.effort.add(12 * counterparts.len());
    }

    pub(super) fn intern(&mut self, inequality: Inequality) -> Lit {
        // To the kernel an atom and the negation of its complement are two formulas.
        if !self.trace.is_enabled() && inequality.form.starts_negative() {
            return !self.intern(inequality.negated());
        }
        self.effort.add(20 + 6 * inequality.form.len());
        self.atoms.find(&inequality).unwrap_or_else(|| {
            let lit = self.add_var();
            self.atoms.add(lit.var(), inequality);
            lit
        })
    }

    /// Makes an unassigned literal true for good: by a clause, or else as a given.
    pub fn fix(&mut self, lit: Lit, reason: Option<StepId>) {
        self.trail.assign(lit, Reason::None);
        self.trace.fix(lit, reason);
    }

    /// The clause only propagates. `require_one_of` must see to it that it holds in the end.
    pub fn add_clause(&mut self, clause: &[Lit], origin: impl FnOnce() -> Step) {
        self.add_clause_with_glue(clause, 0, origin);
    }

    fn add_clause_with_glue(&mut self, clause: &[Lit], glue: u32, origin: impl FnOnce() -> Step) {
        self.effort.add(8 + 2 * clause.len());
        if self.contradiction.is_some() || clause.iter().any(|lit| self.trail.is_true(*lit)) {
            return;
        }
        let step = self.trace.record(origin);
        let mut open = clause.iter().filter(|lit| !self.trail.is_false(**lit));
        let Some(&first) = open.next() else {
            self.contradiction = Some(step);
            return;
        };
        if open.all(|lit| *lit == first) {
            return self.fix(first, Some(step));
        }
        let mut lits = clause.to_vec();
        lits.retain(|lit| !self.trail.is_false(*lit));
        lits.sort_unstable();
        lits.dedup();
        if lits.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.effort.add(24);
            lits.iter().for_each(|lit| self.atoms.mention(*lit));
            self.clauses.add(&lits, glue, step);
        }
    }

    /// If one option of the disjunction `node` implies the other, as in `k ≤ 0 ∨ k ≤ 9`,
    /// lets `whole` imply the weaker one. Whether it does.
    pub fn add_weaker_option(&mut self, node: NodeId, whole: Lit, options: [Lit; 2]) -> bool {
        let ranked = self.atoms.ranked(options);
        let Some([stronger, weaker]) = ranked.filter(|[lit, _]| self.trail.is_open(*lit)) else {
            return false;
        };
        let (premises, clause) = ([stronger, !weaker], [!whole, stronger, weaker]);
        let hints = [
            (self.trace).record(|| Step::Farkas(premises.map(|lit| (lit, Int::ONE)).into())),
            self.trace.record(|| Step::Definition {
                node,
                clause: clause.into(),
            }),
        ];
        self.add_clause(&[!whole, weaker], || Step::Resolution {
            clause: vec![!whole, weaker],
            hints: hints.into(),
        });
        true
    }

    /// Requires one of the options to be true: always, or whenever the trigger is.
    pub fn require_one_of(&mut self, trigger: Option<Lit>, options: &[Lit]) {
        let trail = &self.trail;
        if trigger.is_some_and(|lit| trail.is_false(lit))
            || options.iter().any(|lit| trail.is_true(*lit))
        {
            return;
        }
        let open = options.iter().copied().filter(|lit| trail.is_open(*lit));
        // A clause under an activation literal costs nothing until that is switched on.
        let is_off = |lit: &Lit| lit.is_negated() && self.switches[lit.var()];
        let switch = || Some(!open.clone().rfind(is_off)?).filter(|on| !options.contains(on));
        let trigger = trigger.filter(|lit| trail.is_open(*lit)).or_else(switch);
        if options.len() > WIDE && self.trace.is_enabled() {
            let options = options.to_vec();
            self.widest.keep_wider(Disjunction { trigger, options });
        }
        self.effort.add(12 + options.len());
        self.agenda.add(trigger, open);
    }

    /// Eliminates what the new top-level equalities allow, then tells the simplex of the rest.
    pub(super) fn attach_new_atoms(&mut self, budget: &Budget) -> Attempt<()> {
        if self.unattached.is_empty() || self.contradiction.is_some() {
            return Ok(());
        }
        if let Err(conflict) = self.propagate_clauses() {
            self.resolve(conflict);
        }
        for place in 0..self.unattached.len() {
            self.effort.settle(budget)?;
            self.eliminate_by(self.unattached[place]);
        }
        // Oldest first, so that the columns follow the order of the formula.
        self.unattached.reverse();
        while let Some(lit) = self.unattached.pop() {
            self.attach(lit);
            self.effort.settle(budget)?;
        }
        Ok(())
    }

    /// If the atom is one half of a top-level equality, solves that for an unknown.
    fn eliminate_by(&mut self, atom: Lit) {
        if self.trail.is_open(atom) || self.contradiction.is_some() {
            return;
        }
        let at_most = atom.negated_if(self.trail.is_false(atom));
        let mut equation = self.atoms.inequality(at_most);
        self.effort.add(30 + 4 * equation.form.len());
        let Some(at_least) = self.true_atom(equation.clone().reversed()) else {
            return;
        };
        let substitutions = self.equalities.reduce(&mut equation).len();
        self.effort.add(20 * substitutions);
        if equation.form.is_empty() {
            return;
        }
        let mut reversed = equation.clone().reversed();
        let divisor = equation.tighten();
        reversed.tighten();
        let is_solvable = equation.limit == -&reversed.limit;
        let Some(pivot) = self
            .equalities
            .pivot(&equation.form)
            .filter(|_| is_solvable)
        else {
            return;
        };
        let mut halves = [at_most, at_least];
        if substitutions > 0 && self.trace.is_enabled() {
            // Proofs cite the reduced equation, so that they need not walk its chain again.
            for (half, reduced) in halves.iter_mut().zip([equation.clone(), reversed]) {
                let original = std::mem::replace(half, self.atom(reduced));
                self.add_farkas(vec![(original, Int::ONE), (!*half, divisor.clone())]);
            }
        }
        if self.contradiction.is_none() {
            self.equalities.solve(pivot, equation, halves);
        }
    }

    /// A true literal that says just this.
    fn true_atom(&self, inequality: Inequality) -> Option<Lit> {
        let is_true = |lit: &Lit| self.trail.is_true(*lit);
        let positive = self.atoms.find(&inequality).filter(is_true);
        positive.or_else(|| Some(!self.atoms.find(&inequality.negated())?).filter(is_true))
    }

    fn attach(&mut self, lit: Lit) {
        let mut meaning = self.atoms.inequality(lit);
        let substitutions = self.equalities.reduce(&mut meaning).len();
        (self.effort).add(40 + 6 * meaning.form.len() + 20 * substitutions);
        if meaning.form.is_empty() {
            let impossible = lit.negated_if(!meaning.limit.is_negative());
            return self.add_farkas(vec![(impossible, Int::ONE)]);
        }
        let divisor = meaning.tighten();
        if !divisor.is_one() {
            // Rounding is no linear step, so the rounded atom is one of its own.
            let rounded = self.atom(meaning);
            self.add_farkas(vec![(lit, Int::ONE), (!rounded, divisor.clone())]);
            return self.add_farkas(vec![(!lit, Int::ONE), (rounded, divisor)]);
        }
        self.equalities.keep(&meaning.form);
        self.atoms.attach(lit, meaning, &mut self.simplex);
        if !self.trail.is_open(lit) {
            self.asserted = self.asserted.min(self.trail.place_of(lit));
        }
        for weaker in [lit, !lit] {
            if let Some(tighter) = self.atoms.implied_by(weaker, &self.simplex) {
                self.add_farkas(vec![(tighter, Int::ONE), (!weaker, Int::ONE)]);
            }
        }
    }

    fn add_farkas(&mut self, premises: Premises) {
        let clause: Vec<Lit> = premises.iter().map(|(lit, _)| !*lit).collect();
        self.add_clause(&clause, || Step::Farkas(premises));
    }
}
