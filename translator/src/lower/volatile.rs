//! Which `volatile` objects give any value when they are read, and which hold what was written.

use super::Lowerer;
use super::memory::Place;
use super::objects::Exposure;
use crate::Interrupts;

impl Lowerer<'_> {
    /// Notes who else can reach the object.
    pub(super) fn expose(&mut self, object: usize, exposure: Exposure) {
        let object = &mut self.known.objects[object];
        self.again |= exposure > object.exposure && object.exposure_used_in == self.pass;
        object.exposure = object.exposure.max(exposure);
    }

    /// A stub may start a device that goes on writing.
    pub(super) fn hand_over(&mut self, object: usize) {
        self.expose(object, Exposure::Devices);
    }

    /// Whether a read of this column gives any value. `is_volatile` tells of the lvalue's type.
    pub(super) fn is_input(&mut self, object: usize, column: usize, is_volatile: bool) -> bool {
        let object = &mut self.known.objects[object];
        let declared = &object.columns[column].leaf.ty;
        if !is_volatile && !declared.is_volatile {
            return false;
        }
        object.exposure_used_in = self.pass;
        // Only something outside the program can write a `const volatile` global.
        let is_patched = object.is_static() && declared.is_const && declared.is_volatile;
        match object.exposure {
            Exposure::Private => false,
            Exposure::Handlers => is_patched || self.options.interrupts != Interrupts::None,
            Exposure::Devices => true,
        }
    }

    pub(super) fn gives_any_value(&mut self, place: &Place) -> bool {
        let is_volatile = place.ty.is_volatile;
        place.cases.iter().any(|case| match &case.cell {
            Some(cell) => self.is_input(cell.object, cell.column, is_volatile),
            None => is_volatile,
        })
    }
}
