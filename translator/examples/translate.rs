//! Scratch driver: translate FILE [OPTIONS]. Prints the model, and reads it back.
use flatcert_translator::{Options, Sources, translate};
struct Disk;
impl Sources for Disk {
    fn read(&self, path: &str) -> std::io::Result<Option<Vec<u8>>> {
        Ok(std::fs::read(format!("/{path}")).ok())
    }
}
fn main() {
    let mut words = std::env::args()
        .skip(1)
        .map(|it| it.trim_start_matches('/').to_owned());
    let main = words.next().unwrap();
    let mut options = Options::default();
    options.apply(words).unwrap();
    if std::env::var("RUN").is_ok() {
        match flatcert_translator::interpret(&main, &Disk, &options, 20_000_000) {
            Ok(flatcert_translator::Ending::Returned | flatcert_translator::Ending::Stopped) => {
                return;
            }
            Ok(other) => eprintln!("{other:?}"),
            Err(errors) => errors.iter().for_each(|it| eprintln!("{it}")),
        }
        std::process::exit(1);
    }
    match translate(&main, &Disk, &options) {
        Ok(flatcert_translator::Translation { text, .. }) => {
            print!("{text}");
            if let Err(error) =
                flatcert_formats::read_model_in(text.as_bytes(), flatcert_formats::Reading::Three)
            {
                eprintln!("UNREADABLE {error}");
                std::process::exit(3);
            }
        }
        Err(errors) => {
            errors.iter().for_each(|it| eprintln!("{it}"));
            std::process::exit(2);
        }
    }
}
