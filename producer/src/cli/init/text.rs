//! The text of a new project file.

use std::collections::BTreeSet;

use flatcert_translator::{Setting, Target};

use super::flags::Flags;
use crate::logic::print::printable;

const WIDTH: usize = 110;

const HEAD: &str = "\
# `flatcert audit` proves what is listed here, and `flatcert-check --strict .` confirms it.
# Paths start from this folder. Commit this file, and the folder certificates/.
";
const HINTS: &str = r#"# Functions without a body that return any value, and change only what their pointers reach.
# Write NAME:noescape for one that keeps no pointer after it returns.
stubs = []
# Such as { kind = "halt", at = "src/fault.c:40", reason = "the watchdog resets the board" }.
waivers = []
"#;

/// A source, with what it is compiled with.
pub struct Unit {
    pub path: String,
    pub flags: Flags,
}

pub struct Project<'a> {
    pub target: Target,
    pub options: BTreeSet<&'static str>,
    pub units: &'a [Unit],
    /// The sources that define `main`.
    pub mains: Vec<String>,
    pub handlers: BTreeSet<String>,
    /// What was left out, for a reader of the file.
    pub notes: Vec<String>,
}

impl Project<'_> {
    pub fn text(&self) -> String {
        let mut text = HEAD.to_owned();
        text.extend(
            self.notes
                .iter()
                .map(|note| format!("# {}\n", printable(note))),
        );
        text += &format!("\n[build]\ntarget = {}\n", quoted(self.target.word()));
        text += &list("options", self.options.iter());
        text += &self.sources();
        for (name, main) in self.proofs() {
            text += &format!(
                "\n[proofs.{name}]\nmain = {}\nentry = \"main\"\n",
                quoted(&main)
            );
            if self.mains.len() > 1 {
                let is_linked = |path: &&String| !self.mains.contains(path);
                text += &list(
                    "sources",
                    self.units.iter().map(|it| &it.path).filter(is_linked),
                );
            }
            text += match self.handlers.is_empty() {
                true => "# No handler was found. Name them, or say \"none\".\ninterrupts = []\n",
                false => "# NAME, NAME:PRIORITY, or NAME:never for one that cannot run.\n",
            };
            text += &list("interrupts", self.handlers.iter());
            text += HINTS;
        }
        text
    }

    /// Each with its main file. Without a `main`, the first source stands in until the user chooses.
    pub fn proofs(&self) -> Vec<(String, String)> {
        if self.mains.len() <= 1 {
            let main = self.mains.first().unwrap_or(&self.units[0].path);
            return vec![("firmware".into(), main.clone())];
        }
        let mut names = BTreeSet::new();
        let proof = |main: &String| {
            let stem = main
                .trim_end_matches(".c")
                .trim_start_matches("../")
                .to_lowercase();
            let mut name = stem.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
            while !names.insert(name.clone()) {
                name.push('_');
            }
            (name, main.clone())
        };
        self.mains.iter().map(proof).collect()
    }

    /// The flags that all units have, and then a group for the units with the same further ones.
    fn sources(&self) -> String {
        let all = Vec::from_iter(self.units.iter().map(|it| &it.flags));
        // The order of folders and forced headers matters, so only their common start is shared.
        let common_start = |of: fn(&Flags) -> &[String]| {
            let is_shared =
                |at: &usize| all.iter().all(|it| of(it).get(*at) == of(all[0]).get(*at));
            (0..of(all[0]).len()).take_while(is_shared).count()
        };
        let (folders, headers) = (
            common_start(|it| &it.includes),
            common_start(|it| &it.forced_includes),
        );
        let is_shared = |setting: &&Setting| all.iter().all(|it| it.macros.contains(setting));
        let mut groups = vec![(String::new(), Vec::new())];
        for Unit { path, flags } in self.units {
            let macros = Vec::from_iter(flags.macros.iter().filter(|it| !is_shared(it)));
            let own = preprocessor(
                &flags.includes[folders..],
                &flags.forced_includes[headers..],
                &macros,
            );
            match groups.iter_mut().find(|(flags, _)| *flags == own) {
                Some((_, sources)) => sources.push(path),
                None => groups.push((own, vec![path])),
            }
        }
        let macros = Vec::from_iter(all[0].macros.iter().filter(is_shared));
        let mut text = list("sources", groups.remove(0).1.into_iter());
        text += &preprocessor(
            &all[0].includes[..folders],
            &all[0].forced_includes[..headers],
            &macros,
        );
        for (flags, sources) in groups {
            text += &format!(
                "\n[[build.groups]]\n{}{flags}",
                list("sources", sources.into_iter())
            );
        }
        text
    }
}

fn preprocessor(includes: &[String], forced_includes: &[String], macros: &[&Setting]) -> String {
    let with = |flag: &'static str| {
        macros
            .iter()
            .filter(move |it| it.flag == flag)
            .flat_map(|it| &it.value)
    };
    [
        list("includes", includes.iter()),
        list("forced_includes", forced_includes.iter()),
        list("defines", with("-D")),
        list("undefines", with("-U")),
    ]
    .concat()
}

/// Nothing for an empty list. A long one is filled into lines.
fn list(key: &str, items: impl Iterator<Item = impl AsRef<str>>) -> String {
    let items = Vec::from_iter(items.map(|it| quoted(it.as_ref())));
    let line = format!("{key} = [{}]\n", items.join(", "));
    if items.is_empty() {
        return String::new();
    } else if line.len() <= WIDTH {
        return line;
    }
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines
            .last_mut()
            .filter(|last| last.len() + item.len() + 2 <= WIDTH)
        {
            Some(last) => *last += &format!(" {item},"),
            None => lines.push(format!("    {item},")),
        }
    }
    format!("{key} = [\n{}\n]\n", lines.join("\n"))
}

/// JSON's escapes are also TOML's, which has one more control character.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text)
        .to_string()
        .replace('\x7f', "\\u007F")
}
