//! What the commands `flatcert-check` and `flatcert` must do alike. Not a stable interface.

mod files;
mod text;

pub use files::{certificate_path, files_under, is_certificate, is_model, read_file};
pub use text::{ascii_json, hex, printable};
