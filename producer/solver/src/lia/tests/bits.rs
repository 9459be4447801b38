//! `bitand`, masks and shifts: on words, and by bit-blasting with proofs.

use flatcert_formats::graph::{Formula, Linear, Sort};

use super::bench::{Bench, Cost, number, power};
use super::random::campaign;
use crate::base::budget::Budget;
use crate::logic::ProofLog;
use crate::sat::{Query, Shapes, Verdict};

fn random_term(bench: &mut Bench, variables: &[Linear], depth: u32) -> Linear {
    if depth == 0 {
        return match bench.rng.u8(..6) {
            0 => number(bench.rng.i8(-3..12)),
            _ => bench.pick(variables),
        };
    }
    let [a, b] = [depth - 1, bench.rng.u32(..depth)].map(|it| random_term(bench, variables, it));
    let (width, places) = (bench.rng.u32(2..=4), bench.rng.u32(1..=3));
    match bench.rng.u8(..13) {
        0 | 1 => bench.and(&a, &b, width),
        2 => bench.or(&a, &b, width),
        3 | 4 => bench.xor(&a, &b, width),
        5 => bench.wrap(&(&a + &b), width),
        6 => &a - &(&b * &bench.pick(&[1, 3, 15]).into()),
        7 => bench.right(&a, places),
        8 => bench.left(&a, places, width),
        9 => bench.masked(&a, 0b1010 + u64::from(places)),
        10 => {
            let divisor = bench.pick(&[1, 3, -2]).into();
            bench.graph.div(a, &divisor)
        }
        11 => {
            let factor = bench.pick(variables);
            bench.times(&a, &factor)
        }
        _ => {
            let condition = bench.comparison(&a, &variables[0]);
            bench.graph.ite(condition, a, b)
        }
    }
}

fn random_formulas(bench: &mut Bench, count: u64) -> Vec<Formula> {
    let variables = [bench.word(3), bench.between(-4, 3), bench.between(1, 5)];
    let comparison = |_| {
        let [a, b] = [3, 2].map(|depth| random_term(bench, &variables, depth));
        bench.comparison(&a, &b)
    };
    (0..count).map(comparison).collect()
}

#[test]
fn random_formulas_agree_with_enumeration() {
    campaign(100, |seed| {
        let mut bench = Bench::new(seed);
        let formulas = random_formulas(&mut bench, 1 + seed % 3);
        let is_refuted = bench.decide(&formulas).is_err();
        assert_eq!(is_refuted, !bench.has_solution(&formulas));
        is_refuted
    });
}

/// Words settle most small formulas before a circuit is asked.
#[test]
fn circuits_alone_agree_with_enumeration() {
    campaign(150, |seed| {
        let mut bench = Bench::new(seed);
        let mut formulas = random_formulas(&mut bench, 1 + seed % 3);
        let expected = bench.has_solution(&formulas);
        formulas.extend(&bench.ranges);
        let (graph, budget) = (&mut bench.graph, Budget::unlimited());
        let (mut query, mut shapes) = (Query::new(true, &budget), Shapes::default());
        let all = graph.and(formulas.iter().copied());
        shapes.assume(graph, all, &budget).unwrap();
        (query.include(
            graph,
            formulas.iter().copied(),
            &|_, _| false,
            &mut shapes,
            &budget,
        ))
        .unwrap();
        formulas.extend(query.unknowns.iter().flat_map(|unknown| unknown.range));
        let mut log = ProofLog::default();
        match query
            .refute(graph, &formulas, &mut log, [&budget; 2])
            .unwrap()
        {
            Verdict::Candidate(model) => assert!(formulas.iter().all(|it| model.holds(graph, *it))),
            Verdict::Conflict(_, lemma) => {
                assert!(!expected, "{seed}");
                bench.confirm(&formulas, &log, lemma.unwrap());
            }
        }
        !expected
    });
}

#[test]
fn incremental_checks_agree_with_fresh_ones() {
    campaign(6, |seed| {
        let mut bench = Bench::new(seed);
        let pool = random_formulas(&mut bench, 6);
        bench.session(&pool)
    });
}

/// Half a second of work, and a proof of some hundred kilobytes.
#[track_caller]
fn assert_cheap(cost: Cost) {
    assert!(cost.work < 500 * Budget::MILLISECOND, "{cost:?}");
    assert!(cost.steps < 40_000 && cost.hints < 200_000, "{cost:?}");
}

#[test]
fn the_laws_of_the_bitwise_operators_hold() {
    let mut bench = Bench::new(0);
    let [x, y, z] = [(); 3].map(|()| bench.word(32));
    let not = |term: &Linear| &number(power(32) - 1) - term;
    let (mixed, both) = (bench.xor(&x, &y, 32), bench.and(&x, &y, 32));
    let back = bench.xor(&mixed, &y, 32);
    assert_cheap(bench.proves_equal(&back, &x));
    let neither = bench.or(&not(&x), &not(&y), 32);
    assert_cheap(bench.proves_equal(&not(&both), &neither));
    let (left, inner) = (
        bench.and(&mixed, &z, 32),
        [&x, &y].map(|it| bench.and(it, &z, 32)),
    );
    let right = bench.xor(&inner[0], &inner[1], 32);
    assert_cheap(bench.proves_equal(&left, &right));
    let carries = bench.and(&y, &x, 32);
    let carries = bench.left(&carries, 1, 32);
    let [sum, by_bits] = [&x + &y, &mixed + &carries].map(|it| bench.wrap(&it, 32));
    assert_cheap(bench.proves_equal(&sum, &by_bits));
}

#[test]
fn what_words_can_tell_takes_no_circuit() {
    let mut bench = Bench::new(0);
    let [x, mask, copy] = [(); 3].map(|()| bench.word(64));
    let (masked, again) = (bench.and(&x, &mask, 64), bench.and(&copy, &mask, 64));
    let is_above = bench.graph.less(&mask, &masked);
    assert!(bench.refuted(&[is_above]).steps < 20);
    let formulas = [bench.graph.equal(&x, &copy), bench.differ(&masked, &again)];
    assert!(bench.refuted(&formulas).steps < 40);
}

#[test]
fn rotations_and_byte_swaps_undo_themselves() {
    let mut bench = Bench::new(0);
    let x = bench.word(32);
    let rotated = |bench: &mut Bench, term: &Linear, places| {
        let (high, low) = (bench.left(term, places, 32), bench.right(term, 32 - places));
        bench.or(&high, &low, 32)
    };
    let there = rotated(&mut bench, &x, 5);
    let back = rotated(&mut bench, &there, 27);
    assert_cheap(bench.proves_equal(&back, &x));
    let swapped = |bench: &mut Bench, term: &Linear| {
        let bytes = [0, 1, 2, 3].map(|place| {
            let byte = bench.right(term, 8 * place);
            let byte = bench.masked(&byte, 0xff);
            bench.left(&byte, 24 - 8 * place, 32)
        });
        (bytes.into_iter().reduce(|a, b| bench.or(&a, &b, 32))).unwrap()
    };
    let once = swapped(&mut bench, &x);
    let twice = swapped(&mut bench, &once);
    assert_cheap(bench.proves_equal(&twice, &x));
}

fn bits_of(bench: &mut Bench, term: &Linear) -> Vec<Linear> {
    let bit = |place| {
        let shifted = bench.right(term, place);
        bench.masked(&shifted, 1)
    };
    (0..32).map(bit).collect()
}

#[test]
fn population_counts_agree() {
    let mut bench = Bench::new(0);
    let x = bench.word(32);
    let plain = (bits_of(&mut bench, &x).iter()).fold(number(0), |sum, bit| &sum + bit);
    let mut fields = x.clone();
    for (step, mask) in [0x5555_5555, 0x3333_3333, 0x0f0f_0f0f, 0x00ff_00ff, 0xffff]
        .into_iter()
        .enumerate()
    {
        let high = bench.right(&fields, 1 << step);
        let sum = &bench.masked(&fields, mask) + &bench.masked(&high, mask);
        fields = bench.wrap(&sum, 32);
    }
    assert_cheap(bench.proves_equal(&fields, &plain));

    let high = bench.right(&x, 1);
    let pairs = &x - &bench.masked(&high, 0x5555_5555);
    let pairs = bench.wrap(&pairs, 32);
    let high = bench.right(&pairs, 2);
    let nibbles = &bench.masked(&pairs, 0x3333_3333) + &bench.masked(&high, 0x3333_3333);
    let bytes = &nibbles + &bench.right(&nibbles, 4);
    let bytes = bench.masked(&bytes, 0x0f0f_0f0f);
    let total = bench.wrap(&(&bytes * &0x0101_0101.into()), 32);
    let total = bench.right(&total, 24);
    assert_cheap(bench.proves_equal(&total, &plain));
}

#[test]
fn parities_agree() {
    let mut bench = Bench::new(0);
    let x = bench.word(32);
    let bits = bits_of(&mut bench, &x);
    let count = bits.iter().fold(number(0), |sum, bit| &sum + bit);
    let by_count = bench.wrap(&count, 1);
    let one_by_one = (bits.into_iter().reduce(|a, b| bench.xor(&a, &b, 32))).unwrap();
    let mut folded = x;
    for places in [16, 8, 4, 2, 1] {
        let high = bench.right(&folded, places);
        folded = bench.xor(&folded, &high, 32);
    }
    let folded = bench.masked(&folded, 1);
    assert_cheap(bench.proves_equal(&folded, &one_by_one));
    assert_cheap(bench.proves_equal(&folded, &by_count));
}

#[test]
fn bits_mix_with_cells_and_with_integers_that_have_no_bounds() {
    let mut bench = Bench::new(0);
    let (array, [i, k]) = (bench.variable(Sort::Array), [(); 2].map(|()| bench.int()));
    let [first, second] = [&i, &k].map(|index| {
        let cell = bench.read(array, index);
        bench.wrap(&cell, 8)
    });
    let key = bench.word(8);
    let hidden = bench.xor(&first, &key, 8);
    let shown = bench.xor(&hidden, &key, 8);
    let (differ, is_near) = (bench.differ(&shown, &second), bench.graph.at_most(&i, &k));
    let is_far = bench.graph.at_most(&number(power(70)), &i);
    bench.decide(&[differ, is_near, is_far]).unwrap();
    let is_same = bench.graph.at_most(&k, &i);
    bench.refuted(&[differ, is_near, is_far, is_same]);
}

#[test]
fn it_inverts_a_hash() {
    let mut bench = Bench::new(0);
    let mut state = bench.word(32);
    for _ in 0..3 {
        for (places, is_left) in [(13, true), (17, false), (5, true)] {
            let moved = if is_left {
                bench.left(&state, places, 32)
            } else {
                bench.right(&state, places)
            };
            state = bench.xor(&state, &moved, 32);
        }
    }
    let is_sought = bench.graph.equal(&state, &number(0x1234_5678));
    bench.decide(&[is_sought]).unwrap();
}
