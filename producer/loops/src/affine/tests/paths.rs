use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::Machine;
use flatcert_formats::read_model;

use super::{State, spell_out};
use crate::affine::{Library, PathId, Recipe, Way, case_of};
use crate::base::budget::Budget;
use crate::logic::{GraphExt, Valuation};
use crate::solver::lia::satisfy;

/// Rule 0 counts `j` up to `i`. Rule 1 then clears `j` and counts `i` up to 9.
const TRIANGLE: &str = "start -> start { j < i and j' = j + 1 and i' = i }
    start -> start { j >= i and i < 9 and j' = 0 and i' = i + 1 }";

struct Bench<'a> {
    graph: Graph,
    machine: &'a Machine,
    library: Library<'a>,
}

impl Bench<'_> {
    fn valuation(&mut self, states: [&[i64]; 2]) -> Valuation {
        let mut valuation = Valuation::default();
        for (role, state) in [Role::Old, Role::New].into_iter().zip(states) {
            let nodes = self.graph.declared(role, self.machine.variables(Some(0)));
            for (node, value) in nodes.into_iter().zip(state) {
                valuation.set_int(node, (*value).into());
            }
        }
        valuation
    }

    fn takes(&mut self, rule: usize, states: [&[i64]; 2]) -> bool {
        let step = self.valuation(states);
        step.holds(&self.graph, self.machine.rules[rule].formula)
    }

    /// The path of the case in which some loop makes this step.
    fn case(&mut self, states: [&[i64]; 2]) -> PathId {
        let rules = &self.machine.rules;
        let is_loop =
            |rule: &usize| rules[*rule].source == Some(0) && rules[*rule].target == Some(0);
        let rule = (0..rules.len())
            .filter(is_loop)
            .find(|rule| self.takes(*rule, states))
            .unwrap();
        let step = self.valuation(states);
        let case = case_of(&self.graph, rules[rule].formula, &step);
        let (case, budget) = (Recipe::Case(Way::by(rule), case), Budget::unlimited());
        self.library.path(&mut self.graph, case, &budget).unwrap()
    }

    fn repeat(&mut self, cycle: &[PathId]) -> Option<PathId> {
        let (graph, budget) = (&mut self.graph, &Budget::unlimited());
        let stride = self.library.stride(graph, cycle, budget).unwrap()?;
        let mut drifts = stride.drifts_from(graph, Formula::TRUE, 1, budget).unwrap();
        let repeat = Recipe::Repeat(cycle.to_vec(), drifts.pop()?);
        Some(self.library.path(graph, repeat, budget).unwrap())
    }

    /// Whether the path joins the states. If it does, every step of its run is tested.
    fn joins(&mut self, id: PathId, states: [&[i64]; 2]) -> bool {
        let (path, ends) = (self.library[id].clone(), self.valuation(states));
        let graph = &mut self.graph;
        let nodes = [Role::Old, Role::New]
            .map(|role| graph.declared(role, self.machine.variables(Some(0))));
        let pinned = graph.pinned(&nodes.concat(), &ends.state(graph, &nodes.concat()));
        let demands = [pinned, path.relation(graph, self.machine)];
        let Some(point) = satisfy(graph, &demands, &Budget::unlimited()).unwrap() else {
            return false;
        };
        let mut steps: Vec<(usize, State)> = vec![(0, states[0].to_vec())];
        spell_out(
            &path.trace(graph, self.machine, &point).unwrap(),
            &[],
            &mut steps,
        );
        assert_eq!(steps.last().unwrap().1, states[1]);
        for pair in steps.windows(2) {
            assert!(self.takes(pair[1].0, [&pair[0].1, &pair[1].1]), "{steps:?}");
        }
        true
    }

    /// The states in a square that the path leads to from `start`.
    fn image(&mut self, id: PathId, start: [i64; 2]) -> Vec<[i64; 2]> {
        let square = (-1..13).flat_map(|i| (-1..13).map(move |j| [i, j]));
        square.filter(|end| self.joins(id, [&start, end])).collect()
    }
}

fn with_bench(rules: &str, test: impl FnOnce(&mut Bench)) {
    let text = format!(
        "nts test; main {{ i, j : int; initial start; error bad; {rules} start -> bad {{ false }} }}"
    );
    let model = read_model(text.as_bytes()).unwrap();
    test(&mut Bench {
        graph: model.graph.clone(),
        machine: &model.machine,
        library: Library::new(&model.machine),
    });
}

#[test]
fn repeats_nest_with_an_inner_count_that_grows() {
    with_bench(TRIANGLE, |bench| {
        let count = bench.case([&[5, 0], &[5, 1]]);
        let carry = bench.case([&[5, 5], &[6, 0]]);
        let inner = bench.repeat(&[count]).unwrap();
        assert_eq!(bench.image(inner, [4, 1]), [[4, 2], [4, 3], [4, 4]]);
        let outer = bench.repeat(&[inner, carry]).unwrap();
        assert_eq!(bench.image(outer, [6, 0]), [[7, 0], [8, 0], [9, 0]]);
    });
}

#[test]
fn a_swap_repeats_only_two_rounds_at_a_time() {
    with_bench(
        "start -> start { i < 8 and i' = j + 3 and j' = i }",
        |bench| {
            let swap = bench.case([&[0, 0], &[3, 0]]);
            assert_eq!(bench.repeat(&[swap]), None);
            let twice = bench.repeat(&[swap, swap]).unwrap();
            assert_eq!(bench.image(twice, [0, 1]), [[3, 4], [6, 7]]);
        },
    );
}

#[test]
fn a_quotient_that_is_only_compared_does_not_break_the_stride() {
    let rule = "start -> start { i >= 0 and i / 4 < 3 and i' = i + 1 and j' = j }";
    with_bench(rule, |bench| {
        let step = bench.case([&[0, 0], &[1, 0]]);
        let steps = bench.repeat(&[step]).unwrap();
        let expected: Vec<[i64; 2]> = (3..=12).map(|i| [i, 0]).collect();
        assert_eq!(bench.image(steps, [2, 0]), expected);
    });
}
