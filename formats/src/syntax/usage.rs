//! Which terms a rule uses, and whether its quantifiers can be dropped.

use super::Operator::{Exists, Forall};
use super::{Claim, Kind, Term, TermId, Terms};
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

pub struct Usage(Vec<Uses>);

impl Usage {
    /// Follows the claims, and the terms whose values are wanted, down to the leaves.
    pub fn of(terms: &Terms, claims: &[Claim], wanted: &[TermId]) -> Parsed<Self> {
        let mut usage = Self(vec![Uses::default(); terms.table.len()]);
        for claim in claims {
            usage.note(claim.term, (claim.holds, !claim.holds), false);
        }
        for term in wanted {
            usage.note(*term, (true, true), false);
        }
        for (id, term) in terms.table.iter().enumerate().rev() {
            if usage.is_used(id) {
                usage.pass_down(term, usage.0[id])?;
            }
        }
        Ok(usage)
    }

    pub fn is_used(&self, term: TermId) -> bool {
        self.0[term].positive || self.0[term].negative
    }

    /// Whether the term is a sum whose only use is in another sum. Such sums are added up
    /// all at once, because a value for each would take quadratic time.
    pub(super) fn is_inner_sum(&self, terms: &Terms, term: TermId) -> bool {
        let uses = self.0[term];
        terms[term].is_sum() && uses.in_sums == 1 && uses.elsewhere == 0
    }

    fn note(&mut self, term: TermId, (positive, negative): (bool, bool), in_sum: bool) {
        let uses = &mut self.0[term];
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
            let polarity = if !operator.is_monotone(place) {
                (true, true)
            } else if operator.negates(place, term.operands.len()) {
                (uses.negative, uses.positive)
            } else {
                (uses.positive, uses.negative)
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
