//! The `flatcert` program.

/// The searches make and drop small terms all the time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    flatcert::command_line()
}
