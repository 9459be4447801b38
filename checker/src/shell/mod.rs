//! What the commands `flatcert-check` and `flatcert` must do alike. Not a stable interface.

mod audit;
mod files;
mod harnesses;
mod pins;
mod text;

pub use audit::*;
pub use files::*;
pub use harnesses::*;
pub use pins::*;
pub use text::*;
