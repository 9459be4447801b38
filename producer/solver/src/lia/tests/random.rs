//! Seeded random formulas: bounded ones against enumeration, unbounded ones for an end.

use flatcert_formats::graph::{Formula, Graph, Role, Sort};

use super::super::{Answer, Solver, satisfy};
use super::generator::Generator;
use super::{all, decide, queries};
use crate::base::budget::{Budget, Stop};
use crate::logic::{GraphExt, Valuation};

const RADIUS: i64 = 2;

fn within_radius(ints: usize) -> String {
    all((0..ints).map(|index| format!("(<= (- {RADIUS}) x{index} {RADIUS})")))
}

/// Tries every point within the radius.
fn has_solution(graph: &Graph, formula: Formula) -> bool {
    let mut points = vec![Valuation::default()];
    for variable in graph.variables(formula) {
        let values = match graph.sort(variable) {
            Sort::Int => -RADIUS..=RADIUS,
            Sort::Bool => 0..=1,
            Sort::Array => crate::base::not_linear(),
        };
        let extend = |point: &Valuation, value: i64| {
            let mut point = point.clone();
            point.set_int(variable, value.into());
            point
        };
        points = values
            .flat_map(|value| points.iter().map(move |point| extend(point, value)))
            .collect();
    }
    points.iter().any(|point| point.holds(graph, formula))
}

/// Decides the formulas of a range of seeds, and requires both answers to be common.
/// `FLATCERT_LIA_SCALE` multiplies the number of seeds.
pub fn campaign(seeds: u64, mut is_refuted: impl FnMut(u64) -> bool) {
    let scale = std::env::var("FLATCERT_LIA_SCALE").map_or(Ok(1), |text| text.parse());
    let seeds = seeds * scale.expect("the scale is a number");
    let refuted = (0..seeds).filter(|seed| is_refuted(*seed)).count() as u64;
    assert!(
        (seeds / 10..=seeds * 9 / 10).contains(&refuted),
        "{refuted}"
    );
}

#[test]
fn bounded_formulas_agree_with_enumeration() {
    campaign(150, |seed| {
        let formula = Generator::new(seed, 2, 4).conjunction(3, 2);
        let text = all([within_radius(2), formula]);
        let (_, model) = queries(2, std::slice::from_ref(&text));
        let expected = has_solution(&model.graph, model.machine.rules[0].formula);
        assert_eq!(decide(2, &text).is_none(), expected, "{text}");
        !expected
    });
}

#[test]
fn unbounded_formulas_are_decided() {
    campaign(200, |seed| {
        decide(5, &Generator::new(seed, 5, 5).conjunction(6, 2)).is_some()
    });
}

#[test]
fn unbounded_systems_with_large_coefficients_are_decided() {
    campaign(200, |seed| {
        let mut generator = Generator::new(seed, 6, 40);
        let strip = |_| {
            let (term, low) = (generator.term(0), generator.number());
            let width = [0, 3, 10, 25][generator.rng.usize(..4)];
            match generator.rng.bool() {
                true => format!("(<= {low} {term} (+ {low} {width}))"),
                false => format!("(<= {low} (+ {term} {}))", generator.term(0)),
            }
        };
        decide(6, &all((0..7).map(strip))).is_some()
    });
}

#[test]
fn nested_and_shared_choices_are_decided() {
    campaign(120, |seed| {
        let mut generator = Generator::new(seed, 3, 3);
        let [inner, first, second] = [2, 3, 2].map(|depth| generator.choice(depth));
        let outer = format!("(ite p {inner} {first})");
        let other = if seed % 2 == 0 { &inner } else { &second };
        let bounds = "(<= 0 x0 2) (<= 0 x1 2) (<= (- 1) x2 1)";
        let number = generator.number();
        let text = format!("(and {bounds} (= {outer} {number}) (< {other} 2))");
        decide(3, &text).is_some()
    });
}

#[test]
fn coefficients_beyond_machine_words_are_exact() {
    campaign(40, |seed| {
        decide(3, &Generator::new(seed, 3, i64::MAX).conjunction(3, 0)).is_some()
    });
}

/// Asserts, assumes, retires and interrupts in turn, and compares with fresh solvers.
#[test]
fn incremental_checks_agree_with_fresh_ones() {
    campaign(12, |seed| {
        let mut generator = Generator::new(seed, 4, 3);
        let texts: Vec<String> = (0..60).map(|_| generator.formula(1)).collect();
        let (_, model) = queries(4, &texts);
        let mut session = Session {
            pool: Vec::from_iter(model.machine.rules.iter().map(|rule| rule.formula)),
            graph: model.graph,
            solver: Solver::default(),
            asserted: Vec::new(),
            rng: generator.rng,
        };
        (0..80).filter(|round| session.round(*round)).count() > 40
    });
}

struct Session {
    graph: Graph,
    pool: Vec<Formula>,
    solver: Solver,
    asserted: Vec<Formula>,
    rng: fastrand::Rng,
}

impl Session {
    fn pick(&mut self) -> Formula {
        self.pool[self.rng.usize(..self.pool.len())].negated_if(self.rng.bool())
    }

    fn switch(&mut self, index: usize) -> Formula {
        Formula::positive(self.graph.variable(Role::Ghost, index, Sort::Bool))
    }

    fn assert_clause(&mut self, clause: &[Formula]) {
        self.solver.assert_clause(&self.graph, clause);
        self.asserted.push(self.graph.or(clause.iter().copied()));
    }

    /// Whether the round's assumptions were refuted.
    fn round(&mut self, round: usize) -> bool {
        let switch = self.switch(round / 3);
        let clause = [!switch, self.pick(), self.pick()];
        self.assert_clause(&clause[usize::from(round.is_multiple_of(16))..]);
        if round >= 6 {
            let retired = self.switch(round / 3 - 2);
            self.assert_clause(&[!retired]);
        }
        let assumptions = [self.pick(), switch, self.pick(), self.pick()];
        let budget = Budget::unlimited().share(super::WORK);
        let short = budget.share(self.rng.u64(..100));
        let interrupted = self.solver.check(&self.graph, &assumptions, &short);
        assert!(matches!(interrupted, Ok(_) | Err(Stop::Exhausted)));
        match self.solver.check(&self.graph, &assumptions, &budget) {
            Ok(Answer::Sat(valuation)) => {
                let mut formulas = self.asserted.iter().chain(&assumptions);
                assert!(formulas.all(|formula| valuation.holds(&self.graph, *formula)));
                false
            }
            Ok(Answer::Unsat(core)) => {
                assert!(core.iter().all(|formula| assumptions.contains(formula)));
                let formulas = [&self.asserted[..], &core].concat();
                assert!(matches!(satisfy(&self.graph, &formulas, &budget), Ok(None)));
                true
            }
            Err(stop) => panic!("{stop:?}"),
        }
    }
}
