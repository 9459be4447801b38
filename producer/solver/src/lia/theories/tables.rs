//! Reads of a table: first its whole range in one step, then slices of it by bisection.

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Expression, Graph, Linear, Node, NodeId, Operation};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::arrays::operands;
use super::lemmas::Lemmas;
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};

/// A read that has failed this often is taken to depend on single entries.
const PATIENCE: usize = 4;

#[derive(Default)]
pub struct Tables {
    /// For a table, the least and the greatest entry of each aligned slice of `2^level` entries.
    extremes: FxHashMap<NodeId, Vec<Vec<[Int; 2]>>>,
    /// For a read, how often it has had a wrong value.
    failures: FxHashMap<NodeId, usize>,
}

fn levels(entries: &[BigInt]) -> Vec<Vec<[Int; 2]>> {
    let singles = Vec::from_iter(entries.iter().map(|entry| [entry.into(), entry.into()]));
    let join = |pair: &[[Int; 2]]| {
        let (first, last) = (&pair[0], &pair[pair.len() - 1]);
        [
            (&first[0]).min(&last[0]).clone(),
            (&first[1]).max(&last[1]).clone(),
        ]
    };
    let coarser = |level: &Vec<_>| (level.len() > 1).then(|| level.chunks(2).map(join).collect());
    std::iter::successors(Some(singles), coarser).collect()
}

impl Tables {
    /// Adds the widest slice around the index whose range excludes the value.
    pub fn exclude(
        &mut self,
        graph: &mut Graph,
        read: NodeId,
        (index, value): (&Int, &Int),
        lemmas: &mut Lemmas,
        budget: &Budget,
    ) -> Attempt<()> {
        let (table, _) = operands(graph, read);
        let Node::Apply(Operation::Table(entries), _) = &graph[table] else {
            unreachable!("it is a table");
        };
        let length = entries.len() as i64;
        if !self.extremes.contains_key(&table) {
            budget.spend(length as u64)?;
        }
        let levels = self
            .extremes
            .entry(table)
            .or_insert_with(|| levels(entries));
        let slice = |level: usize, place: i64| [place << level, length.min((place + 1) << level)];
        let mut slices = vec![[-1, length + 1]];
        let whole = levels.last().and_then(|level| level.first());
        let excludes = |[least, greatest]: &[Int; 2]| value < least || value > greatest;
        match *index {
            _ if excludes_with_zero(whole, value) => {}
            Int::Small(index) if (0..length).contains(&index) => {
                let is_enough = |level: &usize| excludes(&levels[*level][index as usize >> level]);
                let level = (0..levels.len()).rfind(is_enough).unwrap_or(0);
                // Each failure doubles the neighbours that come along, so n entries take log n rounds.
                let failures = self.failures.entry(read).or_default();
                *failures += 1;
                let span = failures.saturating_sub(PATIENCE).min(levels.len());
                let first = index >> level >> span << span;
                let places = first..(first + (1 << span)).min(levels[level].len() as i64);
                slices.extend(places.map(|place| slice(level, place)));
            }
            _ if index.is_negative() => slices.push([-1, 0]),
            _ => slices.push([length, length + 1]),
        }
        for ends in slices {
            let [start, end] = ends.map(|end| Expression::Int(Linear::number(end)));
            let operands = vec![graph.expression(read), start, end];
            if lemmas.add(graph, Axiom::Slice, operands, Some(read), budget)? {
                budget.spend((ends[1] - ends[0]) as u64 / 8)?;
            }
        }
        Ok(())
    }
}

/// Whether the value is outside the range of the entries together with the 0 around them.
fn excludes_with_zero(whole: Option<&[Int; 2]>, value: &Int) -> bool {
    let [least, greatest] = whole.cloned().unwrap_or_default();
    *value < least.min(Int::ZERO) || *value > greatest.max(Int::ZERO)
}
