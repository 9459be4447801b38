//! What the model's author says about it, in its comments.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::{Part, segments};

/// Of a longer comment, the page has the rest in the model's text.
const MOST_LINES: usize = 12;

#[derive(Default)]
pub struct Comments {
    /// By line. A directive is an empty comment.
    texts: BTreeMap<usize, String>,
    code_lines: BTreeSet<usize>,
}

impl Comments {
    pub fn of(text: &str) -> Self {
        let mut comments = Self::default();
        let (mut line, mut counted) = (1, 0);
        for segment in segments(text) {
            line += text[counted..segment.at].matches('\n').count();
            counted = segment.at;
            let is_comment = matches!(segment.part, Part::LineComment | Part::BlockComment);
            for (piece, line) in segment.text.split('\n').zip(line..) {
                let words = piece.trim_start_matches(['/', ';', '*', ' ', '\t']).trim();
                if is_comment {
                    let is_directive = words.starts_with("flatcert-");
                    let own = comments.texts.entry(line).or_default();
                    own.extend((!is_directive).then_some(words));
                } else if !piece.trim().is_empty() {
                    comments.code_lines.insert(line);
                }
            }
        }
        comments
    }

    /// The comments directly above each of these lines, and on it.
    pub fn on(&self, lines: impl IntoIterator<Item = usize>) -> String {
        let is_alone = |it: &usize| self.texts.contains_key(it) && !self.code_lines.contains(it);
        let above = |line: usize| (1..line).rev().take_while(is_alone).take(MOST_LINES);
        let lines = lines.into_iter().flat_map(|line| above(line).chain([line]));
        self.joined(BTreeSet::from_iter(lines))
    }

    /// The comments before the first line of code.
    pub fn opening(&self) -> String {
        let first_code = self.code_lines.first().copied().unwrap_or(usize::MAX);
        let lines = self.texts.range(..first_code).map(|(line, _)| *line);
        self.joined(lines.take(MOST_LINES))
    }

    fn joined(&self, lines: impl IntoIterator<Item = usize>) -> String {
        let texts = lines.into_iter().filter_map(|line| self.texts.get(&line));
        let texts = texts.filter(|text| !text.is_empty()).map(String::as_str);
        Vec::from_iter(texts).join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::Comments;

    #[test]
    fn a_line_has_the_comments_on_it_and_directly_above_it() {
        let comments = Comments::of(
            "// Title\n\nnts m; // other\n/* R1:\n * below 5 */\n// flatcert-assumes x\nmain { // R2\n",
        );
        assert_eq!(comments.on([7]), "R1:\nbelow 5\nR2");
        assert_eq!(comments.opening(), "Title");
        assert_eq!(Comments::of("(a |;b|)\n(c)").on([1, 2]), "");
    }
}
