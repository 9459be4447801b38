//! Replaces arrays by variables.
//!
//! If few cells of an array are ever read, or it is a table of constants, each such cell gets a
//! variable, and nothing is lost. Of a longer array the model keeps the first cells, those at
//! constant indices, and the latest store. A read of another cell is a guess.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::mem;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Loaded;
use super::operand::cases;
use crate::ir::{Action, Cond, Expr, Program, Range, Role, Source, Step, Var, Variable};

const SHORT: usize = 64;
const SHORT_TABLE: usize = 4096;
const FIRST_CELLS: u64 = 4;
/// As many if the run must stay within them.
const FIRST_CELLS_EXACTLY: u64 = 16;
const CONSTANT_CELLS: usize = 16;

#[derive(Default)]
struct Uses {
    /// The cells that may be read, up to one more than a table has.
    read: BTreeSet<u64>,
    constant_reads: BTreeSet<u64>,
    constant_stores: BTreeSet<u64>,
    stores_anywhere: bool,
    stores_anything: bool,
}

#[derive(Default)]
struct Modelled {
    cells: BTreeMap<u64, Var>,
    is_partial: bool,
    /// The index and the value of the latest store.
    latest: Option<(Var, Var)>,
    /// For flags: all cells below this index are initialised.
    filled: Option<Var>,
}

/// A negative index stands for an access that does not happen.
fn indices(variable: &Variable) -> Range {
    Range::new(0, variable.cells().map_or(u64::MAX, |count| count - 1))
}

fn cell_of(index: &Expr) -> Option<u64> {
    index.constant()?.to_u64()
}

fn uses(program: &Program, loads: &HashMap<Var, Loaded>) -> BTreeMap<Var, Uses> {
    let mut all: BTreeMap<Var, Uses> = BTreeMap::new();
    for step in program.steps() {
        match &step.action {
            Action::Load { into, array, index } => {
                let uses = all.entry(*array).or_default();
                let range = loads[into]
                    .indices
                    .meet(&indices(&program.variables[array.0]));
                for cell in range
                    .iter()
                    .flat_map(Range::values)
                    .filter_map(|it| it.to_u64())
                {
                    if uses.read.len() > SHORT_TABLE {
                        break;
                    }
                    uses.read.insert(cell);
                }
                uses.constant_reads.extend(cell_of(index));
            }
            Action::Store {
                array,
                index,
                value,
            } => {
                let uses = all.entry(*array).or_default();
                uses.constant_stores.extend(cell_of(index));
                uses.stores_anywhere |= index.constant().is_none();
                uses.stores_anything |= value.constant().is_none();
            }
            Action::Scramble(array, _) => all.entry(*array).or_default().stores_anything = true,
            Action::Fill(array, _) => drop(all.entry(*array).or_default()),
            _ => {}
        }
    }
    all
}

/// Gives the names of the arrays that are modelled in part. With `is_exact`, a run ends where it would guess.
pub fn eliminate(
    program: &mut Program,
    loads: &HashMap<Var, Loaded>,
    is_exact: bool,
) -> Vec<String> {
    let all = uses(program, loads);
    // A cell that is read from one array has often been copied from another.
    let read_anywhere: BTreeSet<_> = all
        .values()
        .flat_map(|it| &it.constant_reads)
        .copied()
        .collect();
    let (mut arrays, mut partial) = (HashMap::new(), BTreeSet::new());
    for (array, uses) in all {
        let whole = program.variables[array.0].clone();
        let mut scalar = |name: String, role, range| {
            program.add(Variable {
                name,
                role,
                range,
                lengths: Vec::new(),
                ..whole.clone()
            })
        };
        let is_table = !uses.stores_anywhere && !uses.stores_anything;
        let mut modelled = Modelled {
            is_partial: uses.read.len() > if is_table { SHORT_TABLE } else { SHORT },
            ..Modelled::default()
        };
        let mut cells = uses.read;
        if modelled.is_partial {
            partial.insert(whole.name.clone());
            let constant = uses
                .constant_reads
                .iter()
                .chain(&uses.constant_stores)
                .chain(&read_anywhere);
            let first = 0..if is_exact {
                FIRST_CELLS_EXACTLY
            } else {
                FIRST_CELLS
            };
            cells = first
                .chain(constant.copied().take(CONSTANT_CELLS))
                .collect();
            cells.retain(|&cell| indices(&whole).contains(&cell.into()));
            let mut helper = |name: &str, range| {
                scalar(format!("{} {name}", whole.name), Role::Temporary, range)
            };
            let beyond = Range::new(-1, indices(&whole).high + 1);
            if whole.role == Role::Initialised {
                modelled.filled = Some(helper("filled", beyond));
            } else if uses.stores_anywhere {
                modelled.latest = Some((
                    helper("latest index", beyond),
                    helper("latest", whole.range.clone()),
                ));
            }
        }
        let variables = cells.into_iter().map(|cell| {
            (
                cell,
                scalar(whole.cell_name(cell), whole.role, whole.range.clone()),
            )
        });
        modelled.cells = variables.collect();
        arrays.insert(array, modelled);
    }

    let mut systems = mem::take(&mut program.systems);
    for block in systems.iter_mut().flat_map(|system| &mut system.blocks) {
        for Step { pos, action } in mem::take(&mut block.steps) {
            let actions = match action {
                Action::Load { into, array, index } => {
                    arrays[&array].load(into, &index, &loads[&into], is_exact)
                }
                Action::Store {
                    array,
                    index,
                    value,
                } => arrays[&array].store(&index, &value),
                Action::Fill(array, value) => {
                    let end = indices(&program.variables[array.0]).high + 1;
                    let fill = |_, cell| Action::Assign(cell, Expr::number(value.clone()));
                    arrays[&array].reset(&value * end, fill)
                }
                Action::Scramble(array, site) => {
                    let range = &program.variables[array.0].range;
                    let input =
                        |cell, var| Action::Input(var, range.clone(), Some(Source { site, cell }));
                    arrays[&array].reset(BigInt::ZERO, input)
                }
                other => vec![other],
            };
            block
                .steps
                .extend(actions.into_iter().map(|action| Step { pos, action }));
        }
    }
    program.systems = systems;
    partial.into_iter().collect()
}

impl Modelled {
    fn load(&self, into: Var, index: &Expr, loaded: &Loaded, is_exact: bool) -> Vec<Action> {
        let ends = [&loaded.indices.low, &loaded.indices.high]
            .map(|end| end.clamp(&BigInt::ZERO, &u64::MAX.into()).to_u64());
        let cells: Vec<_> = self
            .cells
            .range(ends[0].unwrap_or(0)..=ends[1].unwrap_or(0))
            .collect();
        let is_covered = cells
            .iter()
            .all(|it| loaded.indices.contains(&(*it.0).into()))
            && loaded.indices.count() == cells.len().into();
        if !self.is_partial || is_covered {
            let numbers: Vec<_> = cells.iter().map(|it| BigInt::from(*it.0)).collect();
            let cell = &mut |number: &BigInt| self.cells[&number.to_u64().unwrap_or(0)].into();
            return vec![Action::Assign(into, cases(index, &numbers, cell))];
        }
        let known = cells
            .into_iter()
            .map(|(&cell, &var)| (Cond::is(index, cell), var.into()));
        let latest = self
            .latest
            .map(|(at, value)| (Cond::equal(index, &at.into()), value.into()));
        let filled = self
            .filled
            .map(|end| (Cond::less(index, &end.into()), Expr::number(1)));
        let known: Vec<(Cond, Expr)> = known.chain(latest).chain(filled).collect();
        let first = match is_exact {
            true => Action::Assume(Cond::any(
                known
                    .iter()
                    .map(|it| it.0.clone())
                    .chain([!&Cond::natural(index)]),
            )),
            false => Action::Input(into, loaded.values.clone(), None),
        };
        let rest = if is_exact {
            Expr::number(loaded.values.low.clone())
        } else {
            into.into()
        };
        let value = known
            .into_iter()
            .rfold(rest, |rest, (test, value)| Expr::ite(test, value, rest));
        vec![first, Action::Assign(into, value)]
    }

    /// The operands mention no cell, so the order of the assignments is free.
    fn store(&self, index: &Expr, value: &Expr) -> Vec<Action> {
        let update = |var: Var, test: Cond, new: &Expr| {
            Action::Assign(var, Expr::ite(test, new.clone(), var.into()))
        };
        let cells = match cell_of(index) {
            Some(cell) => self.cells.range(cell..=cell),
            None => self.cells.range(..),
        };
        let mut actions: Vec<_> = cells
            .map(|(&cell, &var)| update(var, Cond::is(index, cell), value))
            .collect();
        if let Some((at, latest)) = self.latest {
            actions.extend(
                [(at, index), (latest, value)]
                    .map(|(var, new)| update(var, Cond::natural(index), new)),
            );
        }
        if let Some(end) = self.filled {
            let (is_set, old) = (Cond::nonzero(value), Expr::from(end));
            let shrinks = Cond::all([!&is_set, Cond::natural(index), Cond::less(index, &old)]);
            let grown = Expr::ite(
                Cond::all([is_set, Cond::equal(index, &old)]),
                old.plus(1),
                old,
            );
            actions.push(Action::Assign(
                end,
                Expr::ite(shrinks, index.clone(), grown),
            ));
        }
        actions
    }

    fn reset(&self, filled: BigInt, give: impl Fn(u64, Var) -> Action) -> Vec<Action> {
        let mut actions: Vec<_> = self
            .cells
            .iter()
            .map(|(&cell, &var)| give(cell, var))
            .collect();
        let helpers = self
            .latest
            .into_iter()
            .flat_map(|(at, value)| [(at, (-1).into()), (value, BigInt::ZERO)]);
        let helpers = helpers.chain(self.filled.map(|end| (end, filled)));
        actions.extend(helpers.map(|(var, value)| Action::Assign(var, Expr::number(value))));
        actions
    }
}
