//! The names that would mean something else were the included sources compiled apart.

use super::Lowerer;
use crate::typing::tree::{Definition, SymbolId};

impl Lowerer<'_> {
    /// Refuses a use of the symbol that its own source would see otherwise.
    pub(super) fn require_own(&mut self, id: SymbolId) {
        let (symbol, here) = (&self.linked.symbols[id.0], self.writer.pos.file);
        let (name, source) = (&symbol.name, self.files[here].source);
        let sources = || symbol.declared_in.iter().map(|it| self.files[*it].source);
        let is_foreign =
            |other: Option<usize>| source.is_some() && other.is_some() && other != source;
        let is_private = symbol.link_name.is_none() || symbol.traits.is_inline_only;
        if is_private && is_foreign(self.files[symbol.pos.file].source) {
            return self.refuse_here(&format!(
                "`{name}` is `static` in another source, so this is another one: give the sources with --link"
            ));
        }
        if sources().next().is_some() && sources().all(is_foreign) {
            return self.refuse_here(&format!(
                "only another source declares `{name}`: declare it in this one too"
            ));
        }
        let is_object = matches!(
            symbol.definition,
            Some(Definition::Tentative | Definition::Object(_))
        );
        if !is_private || !is_object || symbol.ty.innermost().qualifiers.is_const {
            return;
        }
        if sources().any(is_foreign) {
            return self.refuse_here(&format!(
                "`{name}` is `static` in two sources, and each has its own: give them with --link"
            ));
        }
        // Any source that includes a header may call the functions there.
        let header = &self.files[symbol.pos.file];
        let is_shared = match source {
            _ if header.includers.len() < 2 => false,
            Some(source) => *self.static_users.entry(id).or_insert(source) != source,
            None => !self.files[here].includers.is_empty(),
        };
        if is_shared {
            self.refuse_here(&format!(
                "`{name}` is `static` in `{}`, so each source has its own, and here they would share one: \
                 give the sources with --link",
                header.path
            ));
        }
    }
}
