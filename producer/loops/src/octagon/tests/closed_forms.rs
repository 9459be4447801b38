use flatcert_formats::graph::{Graph, NodeId, Sort};

use super::*;
use crate::logic::Valuation;
use crate::octagon::ClosedForm;
use crate::octagon::phase::{Phase, Ray};

fn closed_form(relation: &Relation) -> ClosedForm {
    ClosedForm::of(relation, &Budget::unlimited()).unwrap()
}

fn shape(text: &str) -> (BigInt, Option<BigInt>) {
    let form = closed_form(&relation(text));
    (form.prefix(), form.period())
}

/// Compares with squaring, around power 0 and around each end of each piece.
fn assert_agrees_with_squaring(relation: &Relation) {
    let (form, budget) = (closed_form(relation), Budget::unlimited());
    let Some(step) = matrix(relation) else {
        assert_eq!(form.at(&1.into(), &budget), Ok(None));
        return;
    };
    let mut edges = BTreeSet::from([form.prefix(), form.prefix() + 1000]);
    for (exponents, _) in form.cases() {
        edges.extend(exponents.until.iter().chain([&exponents.from]).cloned());
    }
    for edge in edges {
        let first: BigInt = (edge - 2i8).max(BigInt::ZERO);
        let mut power = step.power(&first, &budget).unwrap();
        for exponent in (0..6).map(|offset| &first + offset) {
            let found = form.at(&exponent, &budget).unwrap();
            assert_eq!(found, power, "power {exponent} of {relation:?}");
            power = power.and_then(|power| power.then(&step, &budget).unwrap());
        }
    }
}

#[test]
fn random_closed_forms_agree_with_squaring() {
    let mut random = Rng::with_seed(4);
    for round in 0..120 {
        let digits = [1, 3, 3, 20][round / 4 % 4];
        assert_agrees_with_squaring(&random_relation(&mut random, 1 + round % 4, digits));
    }
}

#[test]
fn summaries_agree_with_enumeration_and_their_counters_count() {
    let mut random = Rng::with_seed(5);
    for _ in 0..25 {
        let relation = boxed_relation(&mut random, 2, 2);
        let mut graph = Graph::default();
        let nodes: Vec<NodeId> = (0..4).map(|_| graph.fresh(Sort::Int)).collect();
        let summary = closed_form(&relation).summary(&mut graph, &nodes[..2], &nodes[2..]);

        let step = solutions(&relation.cells, 2, 2);
        let mut power = solutions(Matrix::identity(2).cells(), 2, 2);
        let mut values = Valuation::default();
        for count in 0..7 {
            assert_eq!(values.term(&graph, &summary.count), count.into());
            for pair in solutions(&[], 2, 2) {
                for (node, value) in nodes.iter().zip(&pair) {
                    values.set_int(*node, (*value).into());
                }
                assert_eq!(values.holds(&graph, summary.formula), power.contains(&pair));
            }
            let before = values.clone();
            for (counter, next) in summary.counters.iter().zip(&summary.advanced) {
                values.set_int(*counter, before.term(&graph, next));
            }
            power = composed(&power, &step);
        }
    }
}

#[test]
fn the_papers_swap_has_a_rate_for_each_residue() {
    let swap = "x' = y + 1 and y' = x";
    assert_eq!(shape(swap), (0.into(), Some(2.into())));
    let power = closed_form(&relation(swap)).at(&21.into(), &Budget::unlimited());
    assert_eq!(power, Ok(matrix(&relation("x' = y + 11 and y' = x + 10"))));
}

#[test]
fn the_papers_zigzag_has_period_three() {
    let zigzag = "b - a' <= -1 and c - b' <= 0 and a - c' <= 0 and d' - d <= 0 and c' - d <= 0";
    assert_eq!(shape(zigzag).1, Some(3.into()));
    assert_agrees_with_squaring(&relation(zigzag));
}

#[test]
fn a_period_that_fits_only_briefly_is_given_up() {
    let flip = "x + x' = 1 and 0 <= x and x <= 1";
    assert_eq!(shape(flip), (1.into(), Some(2.into())));
}

#[test]
fn induction_can_fail_between_powers_of_the_other_parity() {
    let parity = relation(
        "u' <= u - 1 and v' <= v and u' + v' <= 0 and x' <= u and x' <= v and x' <= 1 \
         and x' + v' <= 1 and x' + u' <= 0 and p' <= 3 and p' <= p - 2 and x' <= p",
    );
    let (step, budget) = (matrix(&parity).unwrap(), Budget::unlimited());
    let square = step.then(&step, &budget).unwrap().unwrap();
    let ray = Ray::through(&step, &square).unwrap();
    let phase = Phase::along(1.into(), vec![ray], &step, &budget).unwrap();
    assert_eq!(phase.end, Some(4.into()));
    assert_agrees_with_squaring(&parity);
}

#[test]
fn a_prefix_of_any_length_costs_about_the_same() {
    let work = |digits: u32| {
        let (bound, budget) = (BigInt::from(10).pow(digits), Budget::unlimited());
        let dying = relation(&format!("0 <= x and x' <= {bound} and x' >= x + 3"));
        let form = ClosedForm::of(&dying, &budget).unwrap();
        assert_eq!((form.prefix(), form.period()), (&bound / 3 + 1, None));

        let capped = relation(&format!(
            "x' <= x + 3 and x' <= y' + {bound} and y' <= y + 1"
        ));
        let form = ClosedForm::of(&capped, &budget).unwrap();
        assert_eq!(form.period(), Some(1.into()));
        budget.spent()
    };
    assert!(work(300) < 2 * work(3));
}

/// Rings of the given lengths, each of which compares its first variable with `cap`.
fn linked_rings(lengths: &[usize], comparison: &str) -> Relation {
    let mut constraints = vec!["cap' = cap".to_owned()];
    for length in lengths {
        constraints.push(format!("r{length}_0 <= cap"));
        for place in 0..*length {
            let next = (place + 1) % length;
            constraints.push(format!("r{length}_{next}' {comparison} r{length}_{place}"));
        }
    }
    relation(&constraints.join(" and "))
}

#[test]
fn rings_that_meet_at_a_determined_variable_keep_their_own_periods() {
    let form = closed_form(&linked_rings(&[2, 3, 5, 7, 11], "="));
    assert_eq!(form.period(), Some(2310.into()));
    assert!(form.cases().all(|(exponents, _)| exponents.modulus <= 11));
    assert_agrees_with_squaring(&linked_rings(&[2, 3, 4], "="));
    assert_agrees_with_squaring(&linked_rings(&[2, 3, 4], "<="));
}

#[test]
fn random_relations_are_split_exactly() {
    let mut random = Rng::with_seed(6);
    for _ in 0..6 {
        assert_agrees_with_squaring(&random_relation(&mut random, 7, 2));
    }
}

#[test]
fn a_relation_without_variables_is_all_or_nothing() {
    assert_eq!(shape("true"), (0.into(), Some(1.into())));
    let never = Relation {
        is_false: true,
        ..relation("true")
    };
    assert_eq!(closed_form(&never).first_empty(), Some(&1.into()));
}
