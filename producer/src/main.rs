//! The `flatcert` program.

fn main() -> std::process::ExitCode {
    flatcert::command_line()
}
