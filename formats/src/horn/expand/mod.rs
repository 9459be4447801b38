//! From an S-expression to terms, with every `let` and defined function expanded.

mod apply;
mod bits;
mod data;

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::datatype::{Leaf, Type, Types};
use super::scope::{Binding, Bindings, Declarations};
use super::sexp::Sexp;
use super::{Reader, theory};
use crate::graph::Sort;
use crate::limits::{RULE_TERMS, VARIABLES};
use crate::machine::Notes;
use crate::syntax::Operator::{self, AtMost, Exists, Forall};
use crate::syntax::{Builder, Claim, Kind, TermId, Terms};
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
    /// Binds the names in a `let`'s list to the results from this height on, for its body.
    Bind([Sexp<'a>; 2], usize),
    /// Closes the innermost binder.
    Close,
    Quantify(Operator, Sexp<'a>),
    /// Remembers a call's result, unless variables have been added to this count.
    Remember(Box<Call<'a>>, usize),
}

pub struct Expander<'a, 'r> {
    declarations: &'r Declarations<'a>,
    types: &'r Types<'a>,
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

impl<'a> Reader<'a> {
    pub(super) fn expander(&mut self, context: Context) -> Expander<'a, '_> {
        Expander {
            declarations: &self.declarations,
            types: &self.types,
            builder: &mut self.builder,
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
}

impl<'a> Expander<'a, '_> {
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
            let waiting = self.tasks.len() + self.results.len();
            RULE_TERMS.check(waiting).at(body.at())?;
            let count = self.tasks.len() + self.expanded.terms.size();
            self.builder.hold_terms(count);
        }
        let root = self.results[0];
        if self.type_of(root) != sort {
            let sort = self.types.name(sort);
            return refuse(body.at(), format!("expected a term of sort {sort}"));
        }
        Ok((self.expanded, root))
    }

    fn perform(&mut self, task: Task<'a>) -> Parsed<()> {
        match task {
            Task::Visit(sexp) => self.visit(sexp)?,
            Task::Apply(head, height) => {
                let operands = self.results.split_off(height);
                let term = self.apply(head, operands)?;
                self.results.extend(term);
            }
            Task::Bind([list, body], height) => {
                let names = list.items().filter_map(|pair| pair.items().next());
                let pairs = names.zip(self.results.drain(height..)).collect();
                self.bind(pairs, body, false)?;
            }
            Task::Close => self.bindings.close(),
            Task::Quantify(operator, keyword) => {
                self.at = keyword.at();
                let body = self.results.split_off(self.results.len() - 1);
                let term = self.operation(operator, keyword.name()?, &body)?;
                self.results.push(term);
            }
            Task::Remember(call, variables) => {
                let is_closed = variables == self.expanded.variables.len();
                let result = self.results.last().filter(|_| is_closed);
                self.calls.extend(result.map(|term| (*call, *term)));
            }
        }
        Ok(())
    }

    fn visit(&mut self, sexp: Sexp<'a>) -> Parsed<()> {
        self.builder.spend(sexp.steps(), sexp.at())?;
        self.at = sexp.at();
        let mut items = sexp.items();
        let head = items.next();
        if self.builder.is_third()
            && head.is_none_or(|head| head.word() == Some("_"))
            && let Some(literal) = self.literal(sexp)?
        {
            self.results.push(literal);
            return Ok(());
        }
        let Some(head) = head else {
            return self.leaf(sexp).map(|term| self.results.extend(term));
        };
        let height = self.results.len();
        match head.word() {
            Some("let") => {
                let [_, list, body] = sexp.exactly("`(let (bindings) term)`")?;
                self.tasks.push(Task::Bind([list, body], height));
                let pairs = list.list("bindings")?;
                let values = pairs.map(|pair| Ok(pair.exactly::<2>("`(name term)`")?[1]));
                self.visit_all(values.collect::<Parsed<Vec<_>>>()?.into_iter());
            }
            Some(keyword @ ("forall" | "exists")) => {
                let [_, list, body] = sexp.exactly("a quantifier, its variables and one term")?;
                let operator = if keyword == "forall" { Forall } else { Exists };
                self.tasks.push(Task::Quantify(operator, head));
                self.quantify(&self.types.sorted_names(list)?, body)?;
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

    /// Has the body visited with these names bound.
    fn bind(&mut self, pairs: Vec<Binding<'a>>, body: Sexp<'a>, is_function: bool) -> Parsed<()> {
        for (name, _) in &pairs {
            self.builder.spend(name.steps(), name.at())?;
        }
        self.tasks.extend([Task::Close, Task::Visit(body)]);
        self.bindings.open(pairs, is_function)
    }

    fn quantify(&mut self, variables: &[(Sexp<'a>, Type)], body: Sexp<'a>) -> Parsed<()> {
        let pair = |(name, sort): &(Sexp<'a>, Type)| Ok((*name, self.new_variable(*name, *sort)?));
        let pairs = variables.iter().map(pair).collect::<Parsed<_>>()?;
        self.tasks.extend([Task::Close, Task::Visit(body)]);
        self.bindings.open(pairs, false)
    }

    /// A value whose leaves are new variables of the rule.
    fn new_variable(&mut self, name: Sexp<'a>, sort: Type) -> Parsed<TermId> {
        let (at, mut leaves) = (name.at(), Vec::new());
        self.at = at;
        for Leaf { variable, last } in self.types.leaves(sort).iter() {
            let steps = name.steps() + variable.name.len() as u64 / 32;
            let mut full_name = Cow::from(name.name()?);
            if variable.name.is_empty() {
                self.builder.spend(steps, at)?;
            } else {
                self.builder.keep_cells(steps, at)?;
                full_name.to_mut().push_str(&variable.name);
            }
            let term = self.expanded.terms.variable(variable.sort, at)?;
            self.expanded.variables.push((full_name, term));
            VARIABLES.check(self.expanded.variables.len()).at(at)?;
            let notes = variable.notes.clone().map(|notes| (term, notes));
            self.expanded.notes.extend(notes);
            if let Some(last) = last {
                let bounds = [self.number(0)?, term, self.number(*last)?];
                let term = self.operation(AtMost, "<=", &bounds)?;
                self.expanded.ranges.push(Claim { term, holds: true });
            }
            leaves.push(term);
        }
        self.value(sort, &leaves)
    }

    /// Adds a term for the symbol that is being applied.
    fn push(&mut self, kind: Kind, operands: &[TermId], sort: Sort) -> Parsed<TermId> {
        self.expanded.terms.push(kind, operands, sort, self.at)
    }

    /// Applies an operator, which the file spells `name`.
    fn operation(&mut self, it: Operator, name: &str, to: &[TermId]) -> Parsed<TermId> {
        self.expanded.terms.apply(it, name, to, self.at)
    }

    fn numeral(&mut self, digits: &str, base: u32) -> Parsed<TermId> {
        let number = self.builder.numeral(digits, base).at(self.at)?;
        self.expanded.terms.number(number, self.at)
    }

    fn number(&mut self, number: usize) -> Parsed<TermId> {
        self.numeral(&number.to_string(), 10)
    }
}
