//! Finds the conjuncts that say what a variable is, and removes such variables.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Operation};
use num_traits::One;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{GraphExt, Rewriter, children, cone, solved_for};
use crate::base::budget::{Attempt, Budget};

type Definitions = Vec<(NodeId, Expression)>;

/// The formula holds exactly when `rest` does and each defined variable equals its definition.
pub struct Solved {
    pub rest: Formula,
    /// No defined variable occurs in `rest` or in a definition.
    pub definitions: Definitions,
}

impl Solved {
    /// Each variable's definition, or else the variable itself.
    pub fn values(&self, graph: &Graph, variables: &[NodeId]) -> Vec<Expression> {
        let defined = FxHashMap::from_iter(self.definitions.iter().map(|(node, it)| (*node, it)));
        let value = |node: &NodeId| match defined.get(node) {
            Some(&definition) => definition.clone(),
            None => graph.expression(*node),
        };
        variables.iter().map(value).collect()
    }
}

/// Solves the equalities among a formula's conjuncts for variables that are `removable`.
pub fn solve_equalities(
    graph: &mut Graph,
    formula: Formula,
    removable: &dyn Fn(&Graph, NodeId) -> bool,
    budget: &Budget,
) -> Attempt<Solved> {
    let (mut rest, mut definitions) = (formula, Definitions::new());
    loop {
        let mut conjuncts = graph.conjuncts(rest);
        budget.spend(10 * (conjuncts.len() + definitions.len()) as u64)?;
        let all = Equality::among(graph, &conjuncts, &|node| removable(graph, node));
        let mut uses: FxHashMap<NodeId, usize> = FxHashMap::default();
        for equality in &all {
            *uses.entry(equality.variable).or_default() += 1;
        }
        // Each equation is solved for its rarest variable, which spoils the fewest others.
        let rarest = all
            .chunk_by(|a, b| a.conjuncts == b.conjuncts)
            .flat_map(|ways| {
                let count = |way: &&Equality| way.given.is_none().then(|| uses[&way.variable]);
                // One that also stands inside a quotient or a `bitand` cannot be solved for.
                let top = graph
                    .bounded_term(ways[0].conjuncts[0])
                    .filter(|_| ways.len() > 1);
                let inner = top
                    .iter()
                    .flat_map(Linear::nodes)
                    .flat_map(|it| children(&graph[it]));
                let inner = cone(graph, inner, |_| true);
                let solvable = ways
                    .iter()
                    .filter(|it| inner.binary_search(&it.variable).is_err());
                solvable.rev().min_by_key(count)
            });
        let found = independent(graph, rarest, &mut conjuncts, &|_| false, budget)?;
        if found.is_empty() {
            return Ok(Solved { rest, definitions });
        }
        let mut rewriter = Rewriter::new(graph, found.iter().cloned());
        for conjunct in &mut conjuncts {
            *conjunct = rewriter.formula(graph, *conjunct);
        }
        rest = graph.and(conjuncts);
        for (_, definition) in &mut definitions {
            *definition = rewriter.expression(graph, definition);
        }
        definitions.extend(found);
    }
}

/// Conjuncts that can be solved for a variable.
pub struct Equality {
    pub variable: NodeId,
    pub conjuncts: [Formula; 2],
    /// The value of a Bool or an array. An Int's is worked out only when it is needed.
    given: Option<Expression>,
}

impl Equality {
    /// Literals, pairs of clauses that say `variable ⇔ formula`, equal arrays, and opposite bounds
    /// on a sum in which the variable has the coefficient ±1.
    pub fn among(
        graph: &Graph,
        conjuncts: &[Formula],
        wanted: &dyn Fn(NodeId) -> bool,
    ) -> Vec<Self> {
        let is_wanted = |node| matches!(graph[node], Node::Variable(_)) && wanted(node);
        let mut found = Vec::new();
        let mut offer = |variable, conjuncts, given| {
            found.extend(is_wanted(variable).then_some(Self {
                variable,
                conjuncts,
                given,
            }));
        };
        let mut bounds: FxHashMap<Linear, Formula> = FxHashMap::default();
        let mut exclusions: FxHashMap<[Formula; 2], Formula> = FxHashMap::default();
        for &conjunct in conjuncts {
            match &graph[conjunct.node] {
                Node::Variable(_) => {
                    let truth = Expression::Bool(Formula::constant(!conjunct.negated));
                    offer(conjunct.node, [conjunct; 2], Some(truth));
                }
                Node::And(parts) if conjunct.negated => {
                    let [left, right] = parts[..] else { continue };
                    if let Some(&other) = exclusions.get(&[!left, !right]) {
                        for (one, rest) in [(left, right), (right, left)] {
                            let value = Expression::Bool(rest.negated_if(!one.negated));
                            offer(one.node, [conjunct, other], Some(value));
                        }
                    }
                    exclusions.insert([left, right], conjunct);
                }
                Node::Atom(term) if term.nodes().any(is_wanted) => {
                    let term = graph.bounded_term(conjunct).unwrap_or_default();
                    let Some(&other) = bounds.get(&-&term) else {
                        bounds.insert(term, conjunct);
                        continue;
                    };
                    let units = term
                        .summands()
                        .iter()
                        .filter(|(_, a)| a.magnitude().is_one());
                    units.for_each(|(node, _)| offer(*node, [conjunct, other], None));
                }
                Node::Apply(Operation::Same, sides) if !conjunct.negated => {
                    for (one, other) in sides.iter().zip(sides.iter().rev()) {
                        offer(one.nodes()[0], [conjunct; 2], Some(other.clone()));
                    }
                }
                _ => {}
            }
        }
        found
    }

    pub fn value(&self, graph: &Graph) -> Expression {
        let zero = || graph.bounded_term(self.conjuncts[0]).unwrap_or_default();
        let solved = || Expression::Int(solved_for(self.variable, &zero()));
        self.given.clone().unwrap_or_else(solved)
    }
}

/// Definitions of which none mentions a defined variable, chosen in the order of the equalities.
/// Their conjuncts are removed. One that could define a `preferred` variable in a later round
/// waits for that, rather than define another.
pub fn independent<'a>(
    graph: &Graph,
    equalities: impl IntoIterator<Item = &'a Equality>,
    conjuncts: &mut Vec<Formula>,
    preferred: &dyn Fn(NodeId) -> bool,
    budget: &Budget,
) -> Attempt<Definitions> {
    let mut definitions = Vec::new();
    let [mut defined, mut mentioned] = [(); 2].map(|()| FxHashSet::default());
    let [mut used, mut reserved] = [(); 2].map(|()| FxHashSet::default());
    for equality in equalities {
        let (variable, first) = (equality.variable, equality.conjuncts[0]);
        if used.contains(&first) || (!preferred(variable) && reserved.contains(&first)) {
            continue;
        }
        let value = equality.value(graph);
        let unseen = cone(graph, value.nodes(), |node| !mentioned.contains(&node));
        budget.spend(2 + 2 * unseen.len() as u64)?;
        if unseen.contains(&variable) {
            continue;
        }
        if preferred(variable) {
            reserved.insert(first);
        }
        let clashes = unseen
            .iter()
            .chain([&variable])
            .any(|node| defined.contains(node));
        if !clashes && !mentioned.contains(&variable) {
            defined.insert(variable);
            mentioned.extend(unseen);
            used.extend(equality.conjuncts);
            definitions.push((variable, value));
        }
    }
    conjuncts.retain(|conjunct| !used.contains(conjunct));
    Ok(definitions)
}
