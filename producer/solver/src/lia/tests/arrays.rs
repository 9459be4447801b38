//! Reads, equalities, tables and lambdas.

use flatcert_formats::graph::{Formula, Linear, NodeId, Sort};
use num_bigint::BigInt;

use super::bench::{Bench, number, power};
use super::random::campaign;
use crate::base::Int;
use crate::logic::{Application, ArrayValue, Cells, Valuation, read_indices};

/// Random arrays and formulas over a few variables.
struct Arrays {
    bench: Bench,
    ints: Vec<Linear>,
    variables: Vec<NodeId>,
}

impl Arrays {
    fn new(seed: u64) -> Self {
        let mut bench = Bench::new(seed);
        let ints = vec![
            bench.between(0, 1),
            bench.between(-1, 2),
            bench.between(0, 3),
        ];
        let variables = Vec::from_iter((0..3).map(|_| bench.variable(Sort::Array)));
        Self {
            bench,
            ints,
            variables,
        }
    }

    fn term(&mut self, depth: u32) -> Linear {
        let offset = number(self.bench.rng.i8(-1..=1));
        match self.bench.rng.u8(..if depth == 0 { 3 } else { 7 }) {
            0 => offset,
            1 | 2 => &self.bench.pick(&self.ints) + &offset,
            _ => {
                let (array, index) = (self.array(depth - 1), self.term(depth - 1));
                self.bench.read(array, &index)
            }
        }
    }

    fn array(&mut self, depth: u32) -> NodeId {
        let kind = self.bench.rng.u8(..if depth == 0 { 8 } else { 20 });
        let [a, b] = [(); 2].map(|()| self.term(depth / 2));
        match kind {
            0..7 => self.bench.pick(&self.variables),
            7 => self
                .bench
                .graph
                .table([1, 0, -1, 2, 2].map(BigInt::from).into()),
            8 => self.bench.graph.lambda(a),
            9..12 => {
                let [source, target] = [(); 2].map(|()| self.array(depth - 1));
                copied(&mut self.bench, target, source, [&a, &b, &number(kind - 9)])
            }
            _ => {
                let before = self.array(depth - 1);
                self.bench.store(before, &a, &b)
            }
        }
    }

    fn formula(&mut self) -> Formula {
        let [a, b] = [(); 2].map(|()| self.term(2));
        let arrays = [self.array(0), self.array(2)];
        match self.bench.rng.u8(..8) {
            0..3 => self.bench.graph.same_array(arrays[0], arrays[1]),
            3 => !self.bench.graph.same_array(arrays[1], arrays[0]),
            4 => {
                let options = [self.formula(), self.formula()];
                self.bench.graph.or(options)
            }
            _ => self.bench.comparison(&a, &b),
        }
    }

    /// Tries the arrays that are 0 but for one cell of one of them.
    fn has_simple_solution(&mut self, formulas: &[Formula]) -> bool {
        let cells = self
            .variables
            .iter()
            .flat_map(|it| (0..3).map(|index| (*it, index)));
        cells.into_iter().any(|(array, index)| {
            let mut point = Valuation::default();
            let cells = [(Int::Small(index), Int::ONE)].into();
            point.set_array(
                array,
                ArrayValue::Cells(Cells {
                    cells,
                    default: Int::ZERO,
                }),
            );
            formulas
                .iter()
                .all(|it| point.holds(&self.bench.graph, *it))
        })
    }
}

/// `λj. ite(start ≤ j < end, source[j + shift], target[j])`.
fn copied(
    bench: &mut Bench,
    target: NodeId,
    source: NodeId,
    [start, end, shift]: [&Linear; 3],
) -> NodeId {
    let j = Linear::node(bench.graph.bound());
    let inside = [bench.graph.at_most(start, &j), bench.graph.less(&j, end)];
    let inside = bench.graph.and(inside);
    let (new, old) = (bench.read(source, &(&j + shift)), bench.read(target, &j));
    let body = bench.graph.ite(inside, new, old);
    bench.graph.lambda(body)
}

#[test]
fn random_formulas_have_a_model_or_a_proof() {
    campaign(400, |seed| {
        let mut arrays = Arrays::new(seed);
        let formulas = Vec::from_iter((0..2 + seed % 5).map(|_| arrays.formula()));
        let Ok(model) = arrays.bench.decide(&formulas) else {
            assert!(!arrays.has_simple_solution(&formulas));
            return true;
        };
        // What the model says of whole arrays is what it says of their cells.
        let graph = &arrays.bench.graph;
        for node in graph.nodes() {
            if let Some(Application::Same([a, b])) = Application::of(&graph[node]) {
                let at = |j: BigInt| model.cell(graph, a, &j) == model.cell(graph, b, &j);
                let [one, other] = [a, b].map(|array| model.cells(graph, array));
                let is_same = model.holds(graph, Formula::positive(node));
                assert!(!is_same || (-9..9).all(|j| at(j.into())));
                assert!(one.is_none() || is_same == (one == other), "{seed}");
            }
        }
        false
    });
}

#[test]
fn incremental_checks_agree_with_fresh_ones() {
    campaign(20, |seed| {
        let mut arrays = Arrays::new(seed);
        let pool = Vec::from_iter((0..8).map(|_| arrays.formula()));
        arrays.bench.session(&pool)
    });
}

#[test]
fn the_cost_does_not_depend_on_the_length() {
    let costs = [10u64, 1_000_000_000].map(|length| {
        let mut bench = Bench::new(0);
        let [a, b, c] = [(); 3].map(|()| bench.variable(Sort::Array));
        let (k, sevens) = (bench.between(0, length - 1), bench.graph.lambda(number(7)));
        let filled = copied(
            &mut bench,
            a,
            sevens,
            [&number(5), &number(length + 5), &number(0)],
        );
        let moved = copied(&mut bench, a, b, [&number(0), &number(length), &number(5)]);
        let steps = [
            bench.graph.same_array(b, filled),
            bench.graph.same_array(c, moved),
        ];
        let cell = bench.read(c, &k);
        let model = bench.decide(&steps).unwrap();
        assert_eq!(model.term(&bench.graph, &cell), 7.into());
        let wrong = bench.differ(&cell, &number(7));
        bench.refuted(&[steps[0], steps[1], wrong]).steps
    });
    assert_eq!(costs[0], costs[1]);
}

#[test]
fn stores_at_different_indices_commute() {
    let mut bench = Bench::new(0);
    let (a, [i, k, v, w]) = (bench.variable(Sort::Array), [(); 4].map(|()| bench.int()));
    let [one, other] = [[(&i, &v), (&k, &w)], [(&k, &w), (&i, &v)]].map(|stores| {
        stores
            .iter()
            .fold(a, |so_far, (at, it)| bench.store(so_far, at, it))
    });
    let (differ, apart) = (!bench.graph.same_array(one, other), bench.differ(&i, &k));
    bench.refuted(&[differ, apart]);
    let (model, witness) = (
        bench.decide(&[differ]).unwrap(),
        bench.graph.diff(one, other),
    );
    assert_eq!(
        model.term(&bench.graph, &witness),
        model.term(&bench.graph, &i)
    );
}

#[test]
fn an_array_that_is_only_compared_gets_a_default() {
    let mut bench = Bench::new(0);
    let (a, i, fives) = (
        bench.variable(Sort::Array),
        bench.int(),
        bench.graph.lambda(number(5)),
    );
    let written = bench.store(a, &i, &number(5));
    let (same, cell) = (
        bench.graph.same_array(written, fives),
        bench.read(a, &number(3)),
    );
    let is_nine = bench.graph.equal(&cell, &number(9));
    let cells = bench
        .decide(&[same, is_nine])
        .unwrap()
        .cells(&bench.graph, a)
        .unwrap();
    assert_eq!(cells.default, Int::Small(5));
    assert_eq!(
        Vec::from_iter(cells.cells),
        [(Int::Small(3), Int::Small(9))]
    );
}

#[test]
fn a_long_chain_of_stores_is_followed() {
    let mut bench = Bench::new(0);
    let (mut array, mut index) = (bench.variable(Sort::Array), bench.int());
    let (first, mut steps) = (index.clone(), Vec::new());
    for round in 0..300 {
        let (next, next_index) = (bench.variable(Sort::Array), bench.int());
        let written = bench.store(array, &index, &number(round));
        steps.push(bench.graph.same_array(next, written));
        steps.push(bench.graph.equal(&next_index, &(&index + &number(1))));
        (array, index) = (next, next_index);
    }
    let cell = bench.read(array, &(&first + &number(2)));
    assert_eq!(
        bench.decide(&steps).unwrap().term(&bench.graph, &cell),
        2.into()
    );
    steps.push(bench.differ(&cell, &number(2)));
    assert!(bench.refuted(&steps).work < 2_000_000);
}

#[test]
fn the_range_of_a_table_takes_one_step_and_single_entries_are_found() {
    let mut bench = Bench::new(0);
    let entries = (0..50_000u64).map(|it| BigInt::from(it * it * 7919 % 60_013 * 2));
    let (table, index) = (bench.graph.table(entries.collect()), bench.int());
    let cell = bench.read(table, &index);
    let is_large = bench.graph.at_most(&number(power(17)), &cell);
    assert!(bench.refuted(&[is_large]).steps < 6);
    let is_sought = bench
        .graph
        .equal(&cell, &number(300 * 300 * 7919 % 60_013 * 2));
    let is_early = bench.graph.less(&index, &number(1000));
    let model = bench.decide(&[is_sought, is_early]).unwrap();
    assert_eq!(model.term(&bench.graph, &index), 300.into());
    let parity = bench.wrap(&cell, 1);
    let is_odd = bench.graph.equal(&parity, &number(1));
    let is_first = bench.graph.less(&index, &number(200));
    bench.refuted(&[is_odd, is_first]);
}

#[test]
fn a_read_passes_through_an_equality_to_the_array_below() {
    let mut bench = Bench::new(0);
    let ([a, b], [i, k]) = (
        [(); 2].map(|()| bench.variable(Sort::Array)),
        [(); 2].map(|()| bench.int()),
    );
    let (written, cell) = (bench.store(a, &i, &number(0)), bench.read(b, &k));
    let formulas = [bench.graph.same_array(b, written), bench.graph.atom(cell)];
    let indices = read_indices(&mut bench.graph, &formulas);
    assert_eq!(
        indices,
        [a, b].map(|array| (array, [k.clone()].into())).into()
    );
}
