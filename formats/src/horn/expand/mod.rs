//! From an S-expression to terms, with every `let` and defined function expanded.

mod apply;
mod bits;
mod data;

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::datatype::Type;
use super::scope::{Bindings, Declarations, Mark};
use super::sexp::Sexp;
use super::theory;
use crate::Reading;
use crate::limits::{RULE_TERMS, VARIABLES};
use crate::machine::Notes;
use crate::syntax::{Builder, Claim, Operator, TermId, Terms};
use crate::text::{At, Parsed, refuse};

/// The command that a term stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Assertion,
    /// `rule` or `query`, where `declare-var` applies.
    Rule,
    /// `define-fun`: only the sorts matter, so calls are not expanded.
    Definition,
}

#[derive(Default)]
pub struct Expanded<'a> {
    pub terms: Terms,
    /// In the order in which they were met.
    pub variables: Vec<(Cow<'a, str>, TermId)>,
    /// That each variable of an enumeration is the number of one of its constructors.
    pub ranges: Vec<Claim>,
    /// The range of each variable of a bit-vector.
    pub notes: HashMap<TermId, Arc<Notes>>,
}

impl<'a> Expanded<'a> {
    /// The name of a term that is a variable.
    pub fn name(&self, term: TermId) -> Option<&Cow<'a, str>> {
        let place = self.variables.binary_search_by_key(&term, |(_, it)| *it);
        Some(&self.variables[place.ok()?].0)
    }
}

/// A function's name and its arguments.
type Call<'a> = (&'a str, Vec<TermId>);

/// What is left to do. A task takes its operands from the stack of results.
enum Task<'a> {
    Visit(Sexp<'a>),
    /// Applies the list's first item to the results from this height on.
    Apply(Sexp<'a>, usize),
    /// Binds a `let`'s names to the results from this height on.
    Bind {
        list: Sexp<'a>,
        body: Sexp<'a>,
        height: usize,
    },
    Close(Mark),
    Quantify(Operator, Sexp<'a>),
    /// Remembers a call's result, unless variables have been added to this count.
    Remember(Box<Call<'a>>, usize),
}

pub struct Expander<'a, 'r> {
    declarations: &'r Declarations<'a>,
    builder: &'r mut Builder,
    context: Context,
    bindings: Bindings<'a>,
    /// The `declare-var` variables met so far.
    free: HashMap<&'a str, TermId>,
    calls: HashMap<Call<'a>, TermId>,
    tasks: Vec<Task<'a>>,
    results: Vec<TermId>,
    expanded: Expanded<'a>,
    /// Where the symbol stands that is being applied.
    at: usize,
}

impl<'a, 'r> Expander<'a, 'r> {
    pub fn new(
        declarations: &'r Declarations<'a>,
        builder: &'r mut Builder,
        context: Context,
    ) -> Self {
        Self {
            declarations,
            builder,
            context,
            bindings: Bindings::default(),
            free: HashMap::new(),
            calls: HashMap::new(),
            tasks: Vec::new(),
            results: Vec::new(),
            expanded: Expanded::default(),
            at: 0,
        }
    }

    /// Expands a term of the given sort, with the parameters as variables.
    pub fn expand(
        mut self,
        parameters: &[(Sexp<'a>, Type)],
        body: Sexp<'a>,
        sort: Type,
    ) -> Parsed<(Expanded<'a>, TermId)> {
        self.quantify(parameters, body)?;
        while let Some(task) = self.tasks.pop() {
            self.perform(task)?;
            RULE_TERMS
                .check(self.tasks.len() + self.results.len())
                .at(body.at())?;
            let count = self.tasks.len() + self.expanded.terms.size();
            self.builder.hold_terms(count);
        }
        let root = self.results[0];
        if self.type_of(root) != sort {
            let sort = self.declarations.types.name(sort);
            return refuse(body.at(), format!("expected a term of sort {sort}"));
        }
        Ok((self.expanded, root))
    }

    fn perform(&mut self, task: Task<'a>) -> Parsed<()> {
        match task {
            Task::Visit(sexp) => self.visit(sexp)?,
            Task::Apply(head, height) => {
                let operands = self.results.split_off(height);
                self.apply(head, operands)?;
            }
            Task::Bind { list, body, height } => {
                self.tasks
                    .extend([Task::Close(self.bindings.open()), Task::Visit(body)]);
                let names = list.items().filter_map(|pair| pair.items().next());
                for (name, term) in names.zip(self.results.drain(height..)) {
                    self.builder.spend(name.steps(), name.at())?;
                    self.bindings.bind(name, term)?;
                }
            }
            Task::Close(mark) => self.bindings.close(mark),
            Task::Quantify(operator, keyword) => {
                self.at = keyword.at();
                let body = self.results.split_off(self.results.len() - 1);
                let term = self.operation(operator, keyword.name()?, &body)?;
                self.results.push(term);
            }
            Task::Remember(call, variables) => {
                if variables == self.expanded.variables.len() {
                    self.calls
                        .insert(*call, self.results[self.results.len() - 1]);
                }
            }
        }
        Ok(())
    }

    fn visit(&mut self, sexp: Sexp<'a>) -> Parsed<()> {
        self.builder.spend(sexp.steps(), sexp.at())?;
        self.at = sexp.at();
        if self.builder.reading == Reading::Three
            && sexp
                .items()
                .next()
                .is_none_or(|head| head.word() == Some("_"))
            && let Some(literal) = self.literal(sexp)?
        {
            self.results.push(literal);
            return Ok(());
        }
        let mut items = sexp.items();
        let Some(head) = items.next() else {
            return self.leaf(sexp);
        };
        let height = self.results.len();
        match head.word() {
            Some("let") => {
                let [_, list, body] = sexp.exactly("`(let (bindings) term)`")?;
                self.tasks.push(Task::Bind { list, body, height });
                let pairs = list.list("bindings")?;
                let values = pairs.map(|pair| Ok(pair.exactly::<2>("`(name term)`")?[1]));
                self.visit_all(values.collect::<Parsed<Vec<_>>>()?.into_iter());
            }
            Some(keyword @ ("forall" | "exists")) => {
                let [_, list, body] = sexp.exactly("a quantifier, its variables and one term")?;
                let operator = if keyword == "forall" {
                    Operator::Forall
                } else {
                    Operator::Exists
                };
                self.tasks.push(Task::Quantify(operator, head));
                self.quantify(&self.declarations.types.sorted_names(list)?, body)?;
            }
            Some("!") => match sexp.annotated() {
                Some(term) => self.tasks.push(Task::Visit(term)),
                None => return refuse(sexp.at(), "expected `(! term :attribute ...)`"),
            },
            Some("_" | "as") => return Err(theory::unknown("symbol", sexp)),
            Some("match") if self.declarations.get("match", head.at()).is_none() => {
                return Err(theory::unknown("symbol", sexp));
            }
            _ => {
                self.tasks.push(Task::Apply(head, height));
                self.visit_all(items);
            }
        }
        Ok(())
    }

    /// Has the terms visited from left to right.
    fn visit_all(&mut self, terms: impl Iterator<Item = Sexp<'a>>) {
        let first = self.tasks.len();
        self.tasks.extend(terms.map(Task::Visit));
        self.tasks[first..].reverse();
    }

    fn quantify(&mut self, variables: &[(Sexp<'a>, Type)], body: Sexp<'a>) -> Parsed<()> {
        self.tasks
            .extend([Task::Close(self.bindings.open()), Task::Visit(body)]);
        for (name, sort) in variables {
            let term = self.new_variable(*name, *sort)?;
            self.bindings.bind(*name, term)?;
        }
        Ok(())
    }

    /// A value whose leaves are new variables of the rule.
    fn new_variable(&mut self, name: Sexp<'a>, sort: Type) -> Parsed<TermId> {
        let (at, mut leaves) = (name.at(), Vec::new());
        for leaf in self.declarations.types.leaves(sort).iter() {
            let steps = name.steps() + leaf.path.len() as u64 / 32;
            let mut full_name = Cow::from(name.name()?);
            if leaf.path.is_empty() {
                self.builder.spend(steps, at)?;
            } else {
                self.builder.keep_cells(steps, at)?;
                full_name.to_mut().push_str(&leaf.path);
            }
            let term = self.expanded.terms.variable(leaf.sort, at)?;
            self.expanded.variables.push((full_name, term));
            VARIABLES.check(self.expanded.variables.len()).at(at)?;
            self.expanded
                .notes
                .extend(leaf.notes.clone().map(|notes| (term, notes)));
            if let Some(last) = leaf.last {
                let bounds = [self.number(0, at)?, term, self.number(last, at)?];
                let terms = &mut self.expanded.terms;
                let term = terms.apply(Operator::AtMost, "<=", &bounds, at)?;
                self.expanded.ranges.push(Claim { term, holds: true });
            }
            leaves.push(term);
        }
        self.value(sort, &leaves, at)
    }
}
