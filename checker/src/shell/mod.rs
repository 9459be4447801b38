//! What the commands `flatcert-check` and `flatcert` must do alike. Not a stable interface.

mod audit;
mod files;
mod harnesses;
mod pins;
mod text;

pub use audit::{
    Warning, audit_json, audit_text, failures, outline_of, reservations, with_idle_waivers,
};
pub use files::{
    certificate_path, files_under, folder_of, is_c_source, is_certificate, is_model, read_file,
};
pub use harnesses::new_harnesses;
pub use pins::{PinError, compare_pins, pinned_digest};
pub use text::{ascii_json, hex, printable, same_text};
