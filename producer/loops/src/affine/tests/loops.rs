use fastrand::Rng;
use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;

use super::{State, spell_out};
use crate::affine::AffineLoop;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Constraint, GraphExt, Valuation};
use crate::model::Summary;
use crate::solver::lia::satisfy;

const VARIABLES: usize = 3;

struct Bench {
    graph: Graph,
    old: Vec<NodeId>,
    new: Vec<NodeId>,
}

impl Bench {
    fn new() -> Self {
        let mut graph = Graph::default();
        let [old, new] = [(); 2].map(|()| (0..VARIABLES).map(|_| graph.fresh(Sort::Int)).collect());
        Self { graph, old, new }
    }

    fn term(&self, factors: [i64; VARIABLES], constant: i64) -> Linear {
        let summands = self.old.iter().copied().zip(factors.map(BigInt::from));
        Linear::new(summands.collect(), constant.into())
    }

    fn sets(&self, variable: usize, value: &Linear) -> Constraint {
        Constraint::Zero(&Linear::node(self.new[variable]) - value)
    }

    fn accelerate(&mut self, cube: &[Constraint]) -> Attempt<(AffineLoop, Summary)> {
        let Self { graph, old, new } = self;
        let found = AffineLoop::of(graph, old, new, cube, &Budget::unlimited())?;
        let summary = found.summary(graph, old, new);
        Ok((found, summary))
    }

    fn valuation(&self, old: &[i64], new: &[i64]) -> Valuation {
        let mut valuation = Valuation::default();
        for (node, value) in self.old.iter().zip(old).chain(self.new.iter().zip(new)) {
            valuation.set_int(*node, (*value).into());
        }
        valuation
    }

    fn is(&mut self, nodes: &[NodeId], state: &[i64]) -> Formula {
        let pairs = nodes.iter().zip(state);
        let facts: Vec<Formula> = pairs
            .map(|(node, value)| {
                self.graph
                    .equal(&Linear::node(*node), &Linear::number(*value))
            })
            .collect();
        self.graph.and(facts)
    }

    /// Whether the summary allows `count` rounds from `start`, under one more condition.
    fn allows(&mut self, summary: &Summary, start: &[i64], count: usize, also: Formula) -> bool {
        let counted = self.graph.equal(&summary.count, &Linear::number(count));
        let formulas = [
            summary.formula,
            self.is(&self.old.clone(), start),
            counted,
            also,
        ];
        satisfy(&self.graph, &formulas, &Budget::unlimited())
            .unwrap()
            .is_some()
    }

    /// Signed copies and resets, under a linear bound and perhaps a congruence.
    fn random_loop(&self, random: &mut Rng) -> (Vec<Linear>, Vec<Constraint>) {
        let update: Vec<Linear> = (0..VARIABLES)
            .map(|_| {
                let mut factors = [0; VARIABLES];
                factors[random.usize(..VARIABLES)] = [1, 1, 1, -1, 0][random.usize(..5)];
                self.term(factors, random.i64(-2..=3))
            })
            .collect();
        let mut cube: Vec<Constraint> = (0..VARIABLES).map(|v| self.sets(v, &update[v])).collect();
        let [bounded, dividend] = [(); 2].map(|()| [(); VARIABLES].map(|()| random.i64(-3..=3)));
        cube.push(Constraint::AtMost(self.term(bounded, -random.i64(10..40))));
        if random.bool() {
            cube.push(Constraint::Divides(
                random.i64(2..4).into(),
                self.term(dividend, 0),
            ));
        }
        (update, cube)
    }
}

fn steps(found: &AffineLoop, start: &[i64], count: usize, end: &[i64]) -> Vec<State> {
    let numbers = |state: &[i64]| state.iter().copied().map(BigInt::from).collect::<Vec<_>>();
    let sorts = [Sort::Int; VARIABLES];
    let trace = found.trace(0, &sorts, &numbers(start), &count.into(), &numbers(end));
    let mut steps = vec![(0, start.to_vec())];
    spell_out(&trace, &[], &mut steps);
    steps.into_iter().map(|(_, state)| state).collect()
}

#[test]
fn summaries_and_runs_agree_with_enumeration() {
    let (mut stopped, mut lasted) = (0, 0);
    for seed in 0..60 {
        let (mut bench, mut random) = (Bench::new(), Rng::with_seed(seed));
        let (update, cube) = bench.random_loop(&mut random);
        let (found, summary) = bench.accelerate(&cube).unwrap();
        let start: State = (0..VARIABLES).map(|_| 6 * random.i64(-1..=1)).collect();
        let mut run = vec![start.clone()];
        let mut counters = vec![BigInt::ZERO; summary.counters.len()];
        for count in 0..14 {
            let mut point = bench.valuation(&start, &run[count]);
            for (node, value) in summary.counters.iter().zip(&counters) {
                point.set_int(*node, value.clone());
            }
            assert!(point.holds(&bench.graph, summary.formula), "seed {seed}");
            counters = summary
                .advanced
                .iter()
                .map(|t| point.term(&bench.graph, t))
                .collect();
            let arrives = bench.is(&bench.new.clone(), &run[count]);
            assert!(
                !bench.allows(&summary, &start, count, !arrives),
                "seed {seed}"
            );
            assert_eq!(
                steps(&found, &start, count, &run[count]),
                run,
                "seed {seed}"
            );

            let before = bench.valuation(&run[count], &[]);
            let value = |term| i64::try_from(before.term(&bench.graph, term)).unwrap();
            let next: State = update.iter().map(value).collect();
            let round = bench.valuation(&run[count], &next);
            if !cube.iter().all(|part| part.holds(&bench.graph, &round)) {
                for longer in [count + 1, count + 7] {
                    assert!(
                        !bench.allows(&summary, &start, longer, Formula::TRUE),
                        "seed {seed}"
                    );
                }
                stopped += 1;
                break;
            }
            run.push(next);
        }
        lasted += usize::from(run.len() > 8);
    }
    assert!(
        stopped >= 10 && lasted >= 10,
        "{stopped} stopped, {lasted} lasted"
    );
}

#[test]
fn a_quotient_in_the_guard_ends_the_loop_in_time() {
    // y = x div 5 holds for five rounds, while x grows by 6 and y by 1.
    let mut bench = Bench::new();
    let cube = [
        bench.sets(0, &bench.term([1, 0, 0], 6)),
        bench.sets(1, &bench.term([0, 1, 0], 1)),
        bench.sets(2, &bench.term([0, 0, 1], 0)),
        Constraint::AtMost(bench.term([-1, 5, 0], 0)),
        Constraint::AtMost(bench.term([1, -5, 0], -4)),
    ];
    let (_, summary) = bench.accelerate(&cube).unwrap();
    assert!(bench.allows(&summary, &[0, 0, 0], 5, Formula::TRUE));
    assert!(!bench.allows(&summary, &[0, 0, 0], 6, Formula::TRUE));
}

#[test]
fn an_input_is_chosen_anew_in_each_round() {
    // The loop runs while z ≥ 7, and reads a new z ≤ 9.
    let mut bench = Bench::new();
    let cube = [
        bench.sets(0, &bench.term([1, 0, 0], 1)),
        bench.sets(1, &bench.term([3, 0, 0], 0)),
        Constraint::AtMost(bench.term([0, 0, -1], 7)),
        Constraint::AtMost(&Linear::node(bench.new[2]) - &Linear::number(9)),
    ];
    let (found, summary) = bench.accelerate(&cube).unwrap();
    for (last, is_allowed) in [(-50, true), (9, true), (10, false)] {
        let arrives = bench.is(&bench.new.clone(), &[8, 21, last]);
        assert_eq!(bench.allows(&summary, &[0, 0, 20], 8, arrives), is_allowed);
    }
    assert!(!bench.allows(&summary, &[0, 0, 6], 1, Formula::TRUE));
    let run = steps(&found, &[0, 0, 20], 8, &[8, 21, -50]);
    assert_eq!(run.len(), 9);
    for pair in run.windows(2) {
        let round = bench.valuation(&pair[0], &pair[1]);
        assert!(cube.iter().all(|part| part.holds(&bench.graph, &round)));
    }
}

#[test]
fn updates_that_grow_are_refused() {
    for factors in [[2, 0, 0], [1, 1, 0]] {
        let mut bench = Bench::new();
        let cube = [
            bench.sets(0, &bench.term(factors, 0)),
            bench.sets(1, &bench.term([0, 1, 0], 1)),
            bench.sets(2, &bench.term([0, 0, 1], 0)),
        ];
        let refusal = Stop::gave_up(None, "the powers of its update do not repeat");
        assert_eq!(bench.accelerate(&cube).unwrap_err(), refusal);
    }
}

#[test]
fn a_variable_that_is_divided_is_no_input() {
    let mut bench = Bench::new();
    let remainder = &bench.term([1, 0, 0], 0) - &(&Linear::node(bench.new[0]) * &10.into());
    let cube = [
        Constraint::AtMost(-&remainder),
        Constraint::AtMost(&remainder - &Linear::number(9)),
        bench.sets(1, &bench.term([0, 1, 0], 1)),
        bench.sets(2, &bench.term([0, 0, 1], 0)),
    ];
    let refusal = Stop::gave_up(None, "its new values are not affine functions of the old");
    assert_eq!(bench.accelerate(&cube).unwrap_err(), refusal);
}
