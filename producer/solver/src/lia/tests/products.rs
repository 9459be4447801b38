//! Products, and division by a variable.

use flatcert_formats::graph::{Formula, Linear};

use super::bench::{Bench, number, power};
use super::random::campaign;

fn random_term(bench: &mut Bench, variables: &[Linear], depth: u32) -> Linear {
    if depth == 0 {
        let factor = bench.pick(&[1, 1, 1, -1, 2, 0]).into();
        return &(&bench.pick(variables) * &factor) + &number(bench.rng.i8(-2..=2));
    }
    let (a, b) = (
        random_term(bench, variables, depth - 1),
        random_term(bench, variables, 0),
    );
    match bench.rng.u8(..7) {
        0..3 => bench.times(&a, &b),
        3 => bench.quotient(&a, &b),
        4 => bench.remainder(&a, &b),
        5 => bench.wrap(&a, 2),
        _ => &a + &random_term(bench, variables, depth - 1),
    }
}

fn random_formulas(bench: &mut Bench, count: u64) -> Vec<Formula> {
    let variables = [
        bench.between(-4, 4),
        bench.between(0, 6),
        bench.between(-2, 3),
    ];
    let comparison = |_| {
        let [a, b] = [2, 1].map(|depth| random_term(bench, &variables, depth));
        bench.comparison(&a, &b)
    };
    (0..count).map(comparison).collect()
}

#[test]
fn random_formulas_agree_with_enumeration() {
    campaign(120, |seed| {
        let mut bench = Bench::new(seed);
        let formulas = random_formulas(&mut bench, 2 + seed % 3);
        let is_refuted = bench.decide(&formulas).is_err();
        assert_eq!(is_refuted, !bench.has_solution(&formulas));
        is_refuted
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

#[test]
fn a_remainder_is_less_than_its_divisor_in_a_few_steps() {
    let mut bench = Bench::new(0);
    let (sum, count) = (bench.word(32), bench.between(1, 65_535));
    let remainder = bench.remainder(&sum, &count);
    let is_large = bench.graph.at_most(&count, &remainder);
    assert!(bench.refuted(&[is_large]).steps < 12);
    let mean = bench.quotient(&sum, &count);
    let grows = bench.graph.less(&sum, &mean);
    assert!(bench.refuted(&[grows]).steps < 60);
}

#[test]
fn bounds_of_factors_bound_their_product() {
    let mut bench = Bench::new(0);
    let [x, y] = [(); 2].map(|()| bench.int());
    let [x, y] = [x, y].map(|it| bench.wrap(&it, 16));
    let area = bench.times(&x, &y);
    let overflows = bench.graph.at_most(&number(power(32)), &area);
    assert!(bench.refuted(&[overflows]).steps < 60);
}

#[test]
fn an_index_into_a_matrix_is_in_range_at_any_size() {
    let mut bench = Bench::new(0);
    let [row, column, rows, columns] = [(); 4].map(|()| bench.int());
    let (start, size) = (bench.times(&row, &columns), bench.times(&rows, &columns));
    let formulas = [
        bench.graph.less(&row, &rows),
        bench.graph.at_most(&number(0), &column),
        bench.graph.less(&column, &columns),
        bench.graph.at_most(&size, &(&start + &column)),
    ];
    assert!(bench.refuted(&formulas).steps < 40);
}

#[test]
fn equations_are_substituted_into_products() {
    let mut bench = Bench::new(0);
    let [i, n, sum, next, next_n, next_sum] = [(); 6].map(|()| bench.int());
    let [before, after] = [(&i, &n), (&next, &next_n)].map(|(i, n)| {
        let square = bench.times(i, i);
        &bench.times(&square, n) + &square
    });
    let twice = &(&i + &i) + &number(1);
    let gain = bench.times(&twice, &(&n + &number(1)));
    let formulas = [
        bench.graph.equal(&sum, &before),
        bench.graph.equal(&next, &(&i + &number(1))),
        bench.graph.equal(&next_n, &n),
        bench.graph.equal(&next_sum, &(&sum + &gain)),
        bench.differ(&next_sum, &after),
    ];
    bench.refuted(&formulas);
}

#[test]
fn division_undoes_a_product_and_a_square_is_not_negative() {
    let mut bench = Bench::new(0);
    let [a, b] = [(); 2].map(|()| bench.int());
    let whole = bench.times(&a, &b);
    let back = bench.quotient(&whole, &b);
    let formulas = [bench.differ(&b, &number(0)), bench.differ(&back, &a)];
    bench.refuted(&formulas);
    let square = bench.times(&(&a - &b), &(&a - &b));
    let is_negative = bench.graph.less(&square, &number(0));
    bench.refuted(&[is_negative]);
}

#[test]
fn it_finds_factors_and_roots_and_knows_a_prime() {
    let mut bench = Bench::new(0);
    let root = bench.int();
    let square = bench.times(&root, &root);
    let is_root = bench.graph.equal(&square, &number(123_456u64 * 123_456));
    bench.decide(&[is_root]).unwrap();
    let [x, y] = [(); 2].map(|()| bench.between(2, 4095));
    let whole = bench.times(&x, &y);
    let [composite, prime] = [1009 * 3001, 1009].map(|it| bench.graph.equal(&whole, &number(it)));
    bench.decide(&[composite]).unwrap();
    bench.refuted(&[prime]);
}
