//! The atoms that the solver knows, and the bounds that they put on the simplex's columns.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::boolean::{Lit, Premises, Reason, Trail, Var};
use super::form::{Column, Form, Inequality};
use super::simplex::{Bound, Side, Simplex};
use crate::base::Int;

/// Above level 0, a bound assigns no more of the weaker atoms than this, the nearest ones.
/// Otherwise each case of a long table would touch all the others.
const MOST_RUNGS: usize = 48;

/// `at_most` says `column ≤ limit`, and its negation `column > limit`.
#[derive(Clone, Debug)]
struct Threshold {
    column: Column,
    limit: Int,
    at_most: Lit,
}

#[derive(Debug)]
struct Atom {
    /// What the positive literal says, before any unknown is eliminated.
    inequality: Rc<Inequality>,
    threshold: Option<Threshold>,
    /// Only an atom that some clause mentions is worth propagating to.
    in_clause: bool,
    /// Only the search has made it up, so a solution need not respect it.
    is_branch: bool,
    /// The simplex knows it, or is about to.
    is_shown: bool,
}

#[derive(Debug, Default)]
pub struct Atoms {
    by_var: Vec<Option<Atom>>,
    by_content: FxHashMap<Rc<Inequality>, Var>,
    slacks: FxHashMap<Form, Column>,
    /// For each column, the limits and literals of its atoms that are in clauses, in order.
    ladders: Vec<Vec<(Int, Lit)>>,
}

impl Atoms {
    pub fn find(&self, inequality: &Inequality) -> Option<Lit> {
        self.by_content.get(inequality).copied().map(Lit::positive)
    }

    pub fn add(&mut self, var: Var, inequality: Inequality) {
        let inequality = Rc::new(inequality);
        self.by_content.insert(Rc::clone(&inequality), var);
        self.by_var.resize_with(var, || None);
        self.by_var.push(Some(Atom {
            inequality,
            threshold: None,
            in_clause: false,
            is_branch: true,
            is_shown: false,
        }));
    }

    /// Notes that the atom is part of the problem. Tells if it is still to be attached.
    pub fn adopt(&mut self, lit: Lit) -> bool {
        let atom = self.by_var[lit.var()].as_mut().expect("it is an atom");
        atom.is_branch = false;
        self.show(lit)
    }

    /// Tells if the atom is still to be attached, which the caller then sees to.
    pub fn show(&mut self, lit: Lit) -> bool {
        let atom = self.by_var[lit.var()].as_mut().expect("it is an atom");
        !std::mem::replace(&mut atom.is_shown, true)
    }

    /// The bound that a literal of the problem asserts.
    pub fn given_bound(&self, lit: Lit) -> Option<(Column, Side, Int)> {
        self.get(lit.var()).filter(|atom| !atom.is_branch)?;
        self.bound(lit)
    }

    fn get(&self, var: Var) -> Option<&Atom> {
        self.by_var.get(var)?.as_ref()
    }

    pub fn is_atom(&self, lit: Lit) -> bool {
        self.get(lit.var()).is_some()
    }

    fn threshold(&self, lit: Lit) -> Option<&Threshold> {
        self.get(lit.var())?.threshold.as_ref()
    }

    /// What the literal of an atom says.
    pub fn inequality(&self, lit: Lit) -> Inequality {
        let atom = self.get(lit.var()).expect("the literal is an atom's");
        let inequality = Inequality::clone(&atom.inequality);
        if lit.is_negated() {
            inequality.negated()
        } else {
            inequality
        }
    }

    /// If both literals bound one form from the same side: the stronger, then the weaker.
    pub fn ranked(&self, [first, second]: [Lit; 2]) -> Option<[Lit; 2]> {
        let form = |lit: Lit| Some(&self.get(lit.var())?.inequality.form);
        if !form(first)?.columns().eq(form(second)?.columns()) {
            return None;
        }
        let (a, b) = (self.inequality(first), self.inequality(second));
        let ranked = if a.limit < b.limit {
            [first, second]
        } else {
            [second, first]
        };
        (a.form == b.form).then_some(ranked)
    }

    /// From now on, the literal asserts `meaning` in the simplex.
    pub fn attach(&mut self, mut lit: Lit, mut meaning: Inequality, simplex: &mut Simplex) {
        if meaning.form.starts_negative() {
            (lit, meaning) = (!lit, meaning.negated());
        }
        let column = match meaning.form.0[..] {
            [(only, _)] => only,
            _ => *(self.slacks.entry(meaning.form))
                .or_insert_with_key(|form| simplex.add_slack(form.clone())),
        };
        let atom = self.by_var[lit.var()].as_mut().expect("it is an atom");
        atom.threshold = Some(Threshold {
            column,
            limit: meaning.limit,
            at_most: lit,
        });
        if std::mem::take(&mut atom.in_clause) {
            self.mention(lit);
        }
    }

    /// Notes that a clause has the literal.
    pub fn mention(&mut self, lit: Lit) {
        let Some(Some(atom)) = self.by_var.get_mut(lit.var()) else {
            return;
        };
        if !std::mem::replace(&mut atom.in_clause, true)
            && let Some(threshold) = &atom.threshold
        {
            if self.ladders.len() <= threshold.column {
                self.ladders.resize_with(threshold.column + 1, Vec::new);
            }
            let ladder = &mut self.ladders[threshold.column];
            let place = ladder.partition_point(|(limit, _)| *limit <= threshold.limit);
            ladder.insert(place, (threshold.limit.clone(), threshold.at_most));
        }
    }

    /// Stops propagating to the atoms that are not among `lits`.
    pub fn mention_only(&mut self, lits: &[Lit]) {
        let mut kept = vec![false; self.by_var.len()];
        for lit in lits {
            if let Some(flag) = kept.get_mut(lit.var()) {
                *flag = true;
            }
        }
        for (atom, kept) in self.by_var.iter_mut().zip(&kept) {
            if let Some(atom) = atom {
                atom.in_clause = *kept;
            }
        }
        for ladder in &mut self.ladders {
            ladder.retain(|(_, lit)| kept[lit.var()]);
        }
    }

    /// The bound that a literal asserts.
    #[inline(always)]
    fn bound(&self, lit: Lit) -> Option<(Column, Side, Int)> {
        let threshold = self.threshold(lit)?;
        Some(if lit == threshold.at_most {
            (threshold.column, Side::Upper, threshold.limit.clone())
        } else {
            (threshold.column, Side::Lower, &threshold.limit + &Int::ONE)
        })
    }

    /// Whether the literal of an atom holds at the simplex's present values.
    pub fn holds(&self, lit: Lit, simplex: &Simplex) -> Option<bool> {
        let (column, side, limit) = self.bound(lit)?;
        let value = simplex.value(column);
        Some(!side.is_beyond(&value.numerator, &(&limit * &value.denominator)))
    }

    /// A true literal that implies this one by bounding the same column.
    pub fn implied_by(&self, lit: Lit, simplex: &Simplex) -> Option<Lit> {
        let (column, side, limit) = self.bound(lit)?;
        let present = simplex.bound(column, side)?;
        (!side.is_beyond(&present.limit, &limit)).then_some(present.lit)
    }

    /// Passes a true literal to the simplex, and assigns the weaker atoms of its column.
    pub fn assert(
        &self,
        lit: Lit,
        simplex: &mut Simplex,
        trail: &mut Trail,
    ) -> Result<(), Premises> {
        let Some((column, side, limit)) = self.bound(lit) else {
            return Ok(());
        };
        let old = simplex.limit(column, side);
        if old.is_some_and(|old| !side.is_beyond(old, &limit)) {
            return Ok(());
        }
        let ladder = self.ladders.get(column).map_or(&[][..], Vec::as_slice);
        let place = |limit: &Int| ladder.partition_point(|(other, _)| other < limit);
        let rungs = match side {
            Side::Upper => &ladder[place(&limit)..old.map_or(ladder.len(), place)],
            Side::Lower => &ladder[old.map_or(0, place)..place(&limit)],
        };
        let rungs = match side {
            _ if rungs.len() <= MOST_RUNGS || trail.level() == 0 => rungs,
            Side::Upper => &rungs[..MOST_RUNGS],
            Side::Lower => &rungs[rungs.len() - MOST_RUNGS..],
        };
        simplex.effort.add(5 + rungs.len());
        simplex.tighten(column, side, Bound { limit, lit })?;
        for (_, at_most) in rungs {
            let weaker = at_most.negated_if(side == Side::Lower);
            if trail.is_open(weaker) {
                trail.assign(weaker, Reason::Bound(lit));
            }
        }
        Ok(())
    }
}
