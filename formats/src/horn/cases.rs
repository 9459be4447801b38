//! Several clauses in one command: a disjunctive normal form, as far down as there are predicates.

use crate::limits::CLAUSE_CASES;
use crate::syntax::{Builder, Claim, Kind, Operator, Terms};
use crate::text::{At, Parsed};

/// A list of conjuncts.
type Case = Vec<Claim>;

/// The claims hold together exactly if some case does.
pub fn cases(terms: &Terms, claims: Case, builder: &mut Builder, at: usize) -> Parsed<Vec<Case>> {
    if builder.is_first() {
        return Ok(vec![terms.conjuncts(claims)]);
    }
    let mut has_predicate: Vec<bool> = Vec::new();
    for term in terms.iter() {
        let below = term.operands.iter().any(|operand| has_predicate[*operand]);
        has_predicate.push(below || matches!(term.kind, Kind::Predicate(_)));
    }
    let (mut cases, mut pending) = (Vec::new(), vec![claims]);
    while let Some(claims) = pending.pop() {
        let claims = terms.conjuncts(claims);
        let places = (0..claims.len()).filter(|place| has_predicate[claims[*place].term]);
        let mut choices = places.filter_map(|place| Some((place, ways(terms, claims[place])?)));
        let Some((place, ways)) = choices.next() else {
            cases.push(claims);
            continue;
        };
        for way in ways.iter().rev() {
            CLAUSE_CASES.check(cases.len() + pending.len() + 1).at(at)?;
            builder.keep_cells(claims.len() as u64, at)?;
            // Each case is built from the whole table of terms.
            builder.spend(terms.size() as u64 / 8, at)?;
            pending.push([&claims[..place], way, &claims[place + 1..]].concat());
        }
    }
    Ok(cases)
}

/// The ways in which a conjunct can hold, if it is a disjunction or an `ite`.
fn ways(terms: &Terms, Claim { term, holds }: Claim) -> Option<Vec<Case>> {
    let (Kind::Operation(operator), operands) = (&terms[term].kind, &terms[term].operands) else {
        return None;
    };
    let operand = |place: usize, holds: bool| Claim {
        term: operands[place],
        holds: holds != operator.negates(place, operands.len()),
    };
    match (operator, holds) {
        (Operator::And, false) | (Operator::Or | Operator::Implies, true) => {
            let places = 0..operands.len();
            Some(places.map(|place| vec![operand(place, holds)]).collect())
        }
        (Operator::Ite, _) => Some(vec![
            vec![operand(0, true), operand(1, holds)],
            vec![operand(0, false), operand(2, holds)],
        ]),
        _ => None,
    }
}
