//! A program written against release 0.1.0. It names all that the three libraries document.
//!
//! Most of it is a test by compiling: an exhaustive type is built and matched in full, so that
//! a new field or variant is an error, and a function is assigned to a pointer of its signature.

/// The type implements these traits, and may be shared between threads.
macro_rules! implements {
    ($($name:ty),+ => $($bounds:tt)+) => {
        const _: () = {
            fn holds<T: Send + Sync + Unpin + 'static + $($bounds)+>() {}
            $(let _ = holds::<$name>;)+
        };
    };
}

/// Takes a struct apart into exactly these fields of these types, and builds it again.
macro_rules! whole_struct {
    ($name:ident { $($field:ident: $sort:ty),+ }) => {
        const _: fn($name) -> $name = |$name { $($field),+ }| {
            $(let $field: $sort = $field;)+
            $name { $($field),+ }
        };
    };
}

/// Matches exactly these variants with fields of these types, and builds each again.
macro_rules! whole_enum {
    ($name:ident { $($variant:ident $(($($item:ident: $item_sort:ty),+))?
                                    $({ $($field:ident: $sort:ty),+ })?),+ }) => {
        const _: fn($name) -> $name = |value| match value {
            $($name::$variant $(($($item),+))? $({ $($field),+ })? => {
                $($(let $item: $item_sort = $item;)+)?
                $($(let $field: $sort = $field;)+)?
                $name::$variant $(($($item),+))? $({ $($field),+ })?
            })+
        };
    };
}

/// A struct that is not exhaustive has at least these fields, of these types.
macro_rules! has_fields {
    ($name:ident { $($field:ident: $sort:ty),+ }) => {
        $(const _: fn(&mut $name) -> &mut $sort = |value| &mut value.$field;)+
    };
}

mod certificate;
mod checker;
mod formats;
mod producer;
