//! Files as people save them.

use flatcert_formats::model_text;

use crate::support::{assert_refused, digest, read, refusal};

const HORN: &str = "; déjà vu
(declare-fun |é| (Int) Bool) ; à
(assert (|é| 0))
(assert (not (|é| 1)))
(check-sat)
";

const NTS: &str = "// déjà vu
nts m; /* à */
main { x : int; initial s; // the start
  error e;
  s -> e { x' = 1 }
}
";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let windows = marked.replace('\n', "\r\n");
    let latin1 = text.chars().map(|it| u8::try_from(it).unwrap());
    vec![
        ("byte order mark", marked.clone().into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("form feeds", text.replace('\n', "\n\x0c").into()),
        ("no final newline", text.trim_end().into()),
        ("leading blanks", format!(" \t{text}").into()),
        ("Latin-1", latin1.collect()),
        ("UTF-16LE", utf16(&windows, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE, unmarked", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE, unmarked", utf16(text, u16::to_be_bytes)),
    ]
}

/// What messages show of a model.
fn names_and_lines(bytes: &[u8]) -> (Vec<String>, Vec<usize>) {
    let machine = read(bytes).machine;
    (
        machine.locations.into_iter().map(|it| it.name).collect(),
        machine.rules.iter().map(|rule| rule.line).collect(),
    )
}

#[test]
fn every_way_to_save_a_model_gives_the_same_machine_names_and_lines() {
    for text in [HORN, NTS] {
        for (saving, bytes) in savings(text) {
            assert_eq!(digest(&bytes), digest(text), "{saving}");
            let expected = names_and_lines(text.as_bytes());
            assert_eq!(names_and_lines(&bytes), expected, "{saving}");
        }
    }
}

#[test]
fn columns_count_characters_in_every_encoding() {
    for (saving, bytes) in savings("; é\n\n(echo |éé|) ?\n") {
        let error = refusal(bytes);
        let column = 13 + usize::from(saving == "form feeds");
        assert_eq!((error.line, error.column), (3, column), "{saving}");
    }
}

#[test]
fn the_decoded_text_has_plain_line_ends() {
    assert_eq!(model_text(b"\xE9\r\n\r\r\n.").unwrap(), "é\n\n\n.");
    let astral = utf16("a𝔸", u16::to_le_bytes);
    assert_eq!(model_text(&astral).unwrap(), "a𝔸");
}

#[test]
fn an_empty_file_is_refused() {
    for bytes in [&b""[..], b" \r\n\t", b"\xEF\xBB\xBF", b"\xFF\xFE"] {
        assert_eq!(refusal(bytes).to_string(), "1:1: the file is empty");
    }
    assert_refused("; nothing‸\n", "the file has no clause");
    assert_refused("‸// nothing\n", "the text ends");
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_refused() {
    let rules = "(declare-rel p ()) (rule p) (query p)";
    for text in [HORN, NTS, rules].map(str::trim_end) {
        for bytes in [text.into(), utf16(text, u16::to_le_bytes)] {
            for length in 0..bytes.len() {
                refusal(&bytes[..length]);
            }
        }
    }
}

#[test]
fn what_is_not_text_is_refused() {
    assert_refused("(check-sat)\n; ‸\0", "a NUL byte: this is not a text file");
    let cause = |bytes: &[u8]| refusal(bytes).cause;
    assert!(cause(b"\xFF\xFE(\0)").contains("cut off inside a character"));
    assert!(cause(b"\xFF\xFE\x00\xD8(\0").contains("an unpaired surrogate"));
    assert!(cause(b"\xFF\xFE\0\0(\0\0\0").contains("a NUL byte"));
}
