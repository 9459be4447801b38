//! The values of the terms that a rule uses, and whether its quantifiers can be dropped.

use super::Operator::{Exists, Forall};
use super::builder::formula;
use super::{Claim, Kind, Term, TermId, Terms};
use crate::graph::{Expression, Formula};
use crate::text::{Parsed, refuse};

#[derive(Clone, Copy, Default)]
struct Uses {
    /// The rule gains from the term being true.
    positive: bool,
    /// The rule gains from the term being false.
    negative: bool,
    in_sums: u32,
    elsewhere: u32,
}

/// Sorts are checked and operands come first, so a value that is asked for is there and has the
/// sort that is asked for.
pub struct Values {
    uses: Vec<Uses>,
    known: Vec<Option<Box<Expression>>>,
}

impl Values {
    /// None is known yet. Follows the claims, and the wanted terms, down to the leaves.
    pub fn new(terms: &Terms, claims: &[Claim], wanted: &[TermId]) -> Parsed<Self> {
        let count = terms.table.len();
        let (uses, known) = (vec![Uses::default(); count], vec![None; count]);
        let mut values = Self { uses, known };
        for claim in claims {
            values.note(claim.term, (claim.holds, !claim.holds), false);
        }
        for term in wanted {
            values.note(*term, (true, true), false);
        }
        for (id, term) in terms.table.iter().enumerate().rev() {
            if values.is_used(id) {
                values.pass_down(term, values.uses[id])?;
            }
        }
        Ok(values)
    }

    pub fn has(&self, term: TermId) -> bool {
        self.known[term].is_some()
    }

    pub fn set(&mut self, term: TermId, value: Expression) {
        self.known[term] = Some(Box::new(value));
    }

    pub fn get(&self, term: TermId) -> &Expression {
        self.known[term].as_ref().expect("operands are built first")
    }

    pub fn claim(&self, claim: Claim) -> Formula {
        formula(self.get(claim.term)).negated_if(!claim.holds)
    }

    pub fn is_used(&self, term: TermId) -> bool {
        self.uses[term].positive || self.uses[term].negative
    }

    /// Whether the term is a sum whose only use is in another sum. Such sums are added up
    /// all at once, because a value for each would take quadratic time.
    pub(super) fn is_inner_sum(&self, terms: &Terms, term: TermId) -> bool {
        let uses = self.uses[term];
        terms[term].is_sum() && uses.in_sums == 1 && uses.elsewhere == 0
    }

    fn note(&mut self, term: TermId, (positive, negative): (bool, bool), in_sum: bool) {
        let uses = &mut self.uses[term];
        uses.positive |= positive;
        uses.negative |= negative;
        uses.in_sums += u32::from(in_sum);
        uses.elsewhere += u32::from(!in_sum);
    }

    fn pass_down(&mut self, term: &Term, uses: Uses) -> Parsed<()> {
        let operator = match term.kind {
            Kind::Variable | Kind::Number(_) => return Ok(()),
            Kind::Data(_) | Kind::Bits(..) => {
                return refuse(term.at, "expected a term of sort Int or Bool");
            }
            Kind::Predicate(_) => return refuse(term.at, MISPLACED_PREDICATE),
            Kind::Operation(Exists) if uses.negative => return refuse(term.at, UNIVERSAL),
            Kind::Operation(Forall) if uses.positive => return refuse(term.at, UNIVERSAL),
            Kind::Operation(operator) => operator,
        };
        for (place, operand) in term.operands.iter().enumerate() {
            let polarity = match operator.negates(place, term.operands.len()) {
                _ if !operator.is_monotone(place) => (true, true),
                true => (uses.negative, uses.positive),
                false => (uses.positive, uses.negative),
            };
            self.note(*operand, polarity, term.is_sum());
        }
        Ok(())
    }
}

const MISPLACED_PREDICATE: &str =
    "not a Horn clause: a predicate must be the head, or a conjunct of the body";
const UNIVERSAL: &str =
    "this quantifier is not supported: it makes the rule depend on all values of a variable";
