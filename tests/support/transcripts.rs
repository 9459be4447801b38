//! Runs the `console` blocks of a page of the manual, and compares what they show.

use std::{env, fs};

use crate::{Ran, Sandbox, program, repository};

impl Sandbox {
    /// Gives each line that starts with `$ ` to a shell, and requires the lines after it on
    /// standard output and standard error. `…` stands for any text. Returns how many it ran.
    pub fn follow(&self, page: &str) -> usize {
        self.follow_text(page, &fs::read_to_string(repository(page)).unwrap())
    }

    /// The same, for a part of a page.
    pub fn follow_text(&self, page: &str, text: &str) -> usize {
        let blocks = text.split("```console").skip(1);
        let blocks = blocks.map(|block| block.split_once("\n```").unwrap().0);
        let exchanges = blocks.flat_map(|block| block.split("\n$ ").skip(1));
        let exchanges: Vec<&str> = exchanges.collect();
        for exchange in &exchanges {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let printed = self.shell(&format!("exec 2>&1; {command}")).stdout;
            assert!(
                fits(shown.trim_end(), printed.trim_end()),
                "{page}: `{command}` prints\n{printed}\nand the page shows\n{shown}"
            );
        }
        exchanges.len()
    }

    /// Runs a script with both programs on its `PATH`.
    pub fn shell(&self, script: &str) -> Ran {
        let programs = program("flatcert").parent().unwrap().to_owned();
        let inherited = env::var_os("PATH").unwrap_or_default();
        let folders = [programs].into_iter().chain(env::split_paths(&inherited));
        let mut shell = self.command("sh", &["-ec", script]);
        Ran::of(shell.env("PATH", env::join_paths(folders).unwrap()))
    }
}

fn fits(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('…') else {
        return pattern == text;
    };
    let Some(text) = text.strip_prefix(start) else {
        return false;
    };
    let mut places = text.char_indices().map(|(at, _)| at).chain([text.len()]);
    places.any(|place| fits(rest, &text[place..]))
}
