use super::*;

const RADIUS: i64 = 3;

/// Every bound is the greatest value among the pairs, which are bounded.
fn assert_tight(found: Option<&Matrix>, pairs: &BTreeSet<Pair>, variables: usize) {
    let mut cells = Vec::new();
    for row in 0..4 * variables {
        for column in (0..4 * variables).filter(|column| row != *column && row <= column ^ 1) {
            let greatest = pairs.iter().map(|pair| difference(pair, row, column)).max();
            cells.extend(greatest.map(|value| sum_at_most(row, column ^ 1, value)));
        }
    }
    assert_eq!(found.map_or(&[][..], Matrix::cells), cells);
}

#[test]
fn closure_and_composition_agree_with_enumeration() {
    let (mut random, budget) = (Rng::with_seed(1), Budget::unlimited());
    let mut outcomes = [0; 2];
    for _ in 0..150 {
        let relations = [(); 2].map(|()| boxed_relation(&mut random, 2, RADIUS));
        let [first, second] = relations
            .each_ref()
            .map(|it| solutions(&it.cells, 2, RADIUS));
        let matrices = relations.each_ref().map(matrix);
        assert_tight(matrices[0].as_ref(), &first, 2);
        if let [Some(one), Some(other)] = matrices {
            let both = one.then(&other, &budget).unwrap();
            assert_tight(both.as_ref(), &composed(&first, &second), 2);
            assert_tight(Some(&one.hull(&other)), &(&first | &second), 2);
            outcomes[usize::from(both.is_some())] += 1;
        }
    }
    assert!(outcomes.iter().all(|count| *count > 3), "{outcomes:?}");
}

#[test]
fn a_middle_state_is_found_exactly_when_there_is_one() {
    let (mut random, budget) = (Rng::with_seed(2), Budget::unlimited());
    let numbers = |values: &[i64]| -> Vec<BigInt> { values.iter().map(|v| (*v).into()).collect() };
    for _ in 0..30 {
        let relation = boxed_relation(&mut random, 2, 2);
        let Some(step) = matrix(&relation) else {
            continue;
        };
        let pairs = solutions(&relation.cells, 2, 2);
        let twice = composed(&pairs, &pairs);
        for pair in solutions(&[], 2, 1) {
            let (from, to) = pair.split_at(2);
            let middle = step.between(&step, [&numbers(from), &numbers(to)], &budget);
            let middle = middle.unwrap();
            assert_eq!(middle.is_some(), twice.contains(&pair));
            if let Some(middle) = middle {
                let middle: Pair = middle.iter().map(|v| v.try_into().unwrap()).collect();
                assert!(pairs.contains(&[from, &middle].concat()));
                assert!(pairs.contains(&[&middle, to].concat()));
            }
        }
    }
}

#[test]
fn irredundant_cells_say_it_all_and_each_is_needed() {
    let (mut random, budget) = (Rng::with_seed(3), Budget::unlimited());
    for round in 0..400 {
        let variables = 1 + round % 4;
        let Some(whole) = matrix(&random_relation(&mut random, variables, 1)) else {
            continue;
        };
        let close = |cells: &[Cell]| Matrix::closing(variables, variables, cells, &budget).unwrap();
        let cells = whole.irredundant(&budget).unwrap();
        assert_eq!(close(&cells).as_ref(), Some(&whole));
        for place in 0..cells.len() {
            let others = [&cells[..place], &cells[place + 1..]].concat();
            assert_ne!(
                close(&others).as_ref(),
                Some(&whole),
                "{cells:?} at {place}"
            );
        }
    }
}

#[test]
fn sums_are_exact_at_the_edge_of_each_width() {
    let budget = Budget::unlimited();
    for bits in 40..140 {
        let stride = (BigInt::from(1) << bits) - 1;
        let step = matrix(&relation(&format!("x' <= x + {stride}"))).unwrap();
        let power = step.power(&1023.into(), &budget).unwrap().unwrap();
        assert_eq!(power.cells(), [sum_at_most(1, 2, stride * 1023)]);
    }
}

#[test]
fn the_papers_example_is_tightened() {
    let loose = "x + y <= 5 and x' - x <= -2 and y' - y <= -3 and y' - x' <= 1";
    let closed = matrix(&relation(loose)).unwrap();
    assert!(closed.cells().contains(&sum_at_most(6, 6, 0)));
}

#[test]
fn halving_alone_can_empty_a_power() {
    let step = matrix(&relation("x + y = 1 and x' = y'")).unwrap();
    assert_eq!(step.then(&step, &Budget::unlimited()), Ok(None));
}
