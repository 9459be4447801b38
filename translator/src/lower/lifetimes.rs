//! The lifetimes that begin without a declaration being passed, and the pointers that outlive them.

use std::collections::BTreeSet;

use lang_c::span::Span;

use super::Lowerer;
use super::memory::Cell;
use super::notes::Origin;
use super::objects::Lifetime;
use super::pointers::{self, Referent};
use crate::error::{Pos, Result};
use crate::ir::{Cond, Expr};

impl Lowerer<'_> {
    pub(super) fn renew_at(&mut self, offset: usize, object: usize) {
        let key = (self.known.objects[object].instance, offset);
        self.again |= self.known.renewals.entry(key).or_default().insert(object);
    }

    /// Starts the lifetimes that are known to start at this block or jump.
    pub(super) fn renew(&mut self, span: Span) -> Result<()> {
        let objects = self.known.renewals.get(&(self.frame.instance, span.start));
        for object in objects.cloned().unwrap_or_default() {
            let pos = self.pos(span);
            self.forget(object, Origin::Hidden, pos);
            self.invalidate(object, pos)?;
        }
        Ok(())
    }

    /// At a label. A jump may come back to it over declarations, and their objects live as long
    /// as their block, unless their length varies (C17 6.2.4).
    pub(super) fn revive(&mut self) {
        self.work += self.known.objects.len() / 64;
        for (number, object) in self.known.objects.iter_mut().enumerate() {
            let is_local =
                object.lifetime == Lifetime::Automatic && object.instance == self.frame.instance;
            if is_local
                && !object.is_alive
                && !(object.columns.iter()).any(|it| it.leaf.lengths.contains(&0))
                && let Some(scope) =
                    (self.frame.scopes.iter_mut()).find(|it| it.start == object.block)
            {
                object.is_alive = true;
                scope.objects.push(number);
            }
        }
    }

    /// Notes that the cell may point to the object, and may outlive it.
    pub(super) fn note_holder(&mut self, object: usize, cell: &Cell, pos: Pos) -> Result<()> {
        let (target, holder) = (
            &self.known.objects[object],
            &self.known.objects[cell.object],
        );
        // A system's parameters and result are at level 0.
        if target.system != 0 && (holder.system != target.system || holder.level == 0) {
            return pos.refuse(super::recursion::SHARED_LOCAL);
        }
        // The entry's parameters and outermost block last as long as the run, unless it is called again.
        let is_outermost = target.system == 0 && target.level <= 2 && !self.calls_entry_again();
        let lasts = target.is_static() || is_outermost;
        if target.lifetime == Lifetime::Automatic
            && !lasts
            && (holder.level < target.level || !target.is_alive)
            && holder.system == target.system
        {
            let block = target.block;
            self.again |= self.known.objects[object]
                .holders
                .insert((cell.object, cell.column));
            self.renew_at(block, object);
        }
        Ok(())
    }

    /// A recursive function cannot tell which of its callers' objects have ended, so their pointers must.
    pub(super) fn invalidate_dead(&mut self, pos: Pos) -> Result<()> {
        let renewed: BTreeSet<_> = self.known.renewals.values().flatten().copied().collect();
        for object in renewed {
            let it = &self.known.objects[object];
            if !it.is_alive && it.system == self.frame.system {
                self.invalidate(object, pos)?;
            }
        }
        Ok(())
    }

    /// Makes all pointers to an earlier lifetime of the object dangle.
    fn invalidate(&mut self, object: usize, pos: Pos) -> Result<()> {
        for (holder, column) in self.known.objects[object].holders.clone() {
            self.add_referents(holder, column, [pointers::DANGLING]);
            let column = &mut self.known.objects[holder].columns[column];
            column.used_in = self.pass;
            let is_stale = |it: &&usize| matches!(self.known.referents[**it], Referent::Array { object: own, .. } if own == object);
            let stale: Vec<_> = column.referents.iter().filter(is_stale).copied().collect();
            let which = column.vars[0];
            let Some(cells) = self.program.variables[which.0].cells() else {
                return pos.refuse("an array of variable length may keep a pointer to a local of this block: give it a fixed length");
            };
            self.each(&Expr::number(cells), pos, &mut |this, index| {
                let old = this.read(which, &Cond::TRUE, &index, pos);
                let dangles = Cond::any(stale.iter().map(|&it| Cond::is(&old, it)));
                this.write(
                    which,
                    &dangles,
                    &index,
                    Expr::number(pointers::DANGLING),
                    pos,
                );
                Ok(())
            })?;
        }
        Ok(())
    }
}
