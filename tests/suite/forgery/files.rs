//! `flatcert-check --strict` passes a signed folder only while its model and pinned file are as signed.

use super::graft::{graft, opened};
use fastrand::Rng;
use flatcert_formats::certificate::AnyCertificate;
use flatcert_tests::Sandbox;

const CODE: &str = "int t;\nvoid tick(void) {\n  if (t < 10) t++;\n}\n";
const MODEL: &str = "nts timer; // REQ-7
main {
  t : int;
  initial boot; error late;
  boot -> run { t' = 0 }
  run -> run { t < 10 and t' = t + 1 }
  run -> late { t > 10 }
  // flatcert-waive stuck run: it rests at 10
}
";

#[derive(Debug, Default)]
pub struct Counts {
    changed: usize,
    /// Only line ends differ.
    harmless: usize,
}

pub fn forge(attempts: u64) -> Counts {
    let sandbox = Sandbox::with("m.nts", MODEL);
    sandbox.write("t.c", CODE);
    sandbox.flatcert(&["pin", "m.nts", "t.c"]).exits(0);
    sandbox.flatcert(&["audit", "m.nts"]).exits(0);
    let signed = ["m.nts", "t.c", "m.nts.cert"].map(|name| (name, sandbox.read(name)));
    let mut counts = Counts::default();
    for seed in 0..attempts {
        let rng = &mut Rng::with_seed(seed);
        let mut files = signed.clone();
        let (chosen, is_harmless) = (rng.usize(..2), rng.u8(..8) == 0);
        let bytes = &mut files[chosen].1;
        match is_harmless {
            true => *bytes = String::from_utf8_lossy(bytes).replace('\n', "\r\n").into(),
            false => edit(bytes, rng),
        }
        // A forger who changes the code cannot renew the pin in the certificate alone.
        if chosen == 1 && !is_harmless && rng.bool() {
            files
                .iter()
                .for_each(|(name, bytes)| sandbox.write(name, bytes));
            sandbox.flatcert(&["pin", "m.nts"]).exits(0);
            files[2].1 = embedding(&signed[2].1, &sandbox.read("m.nts"));
        }
        files
            .iter()
            .for_each(|(name, bytes)| sandbox.write(name, bytes));
        let ran = sandbox.flatcert_check(&["--strict", "m.nts"]);
        assert_eq!(
            ran.code == Some(0),
            is_harmless,
            "seed {seed}: {}{}",
            ran.stdout,
            ran.stderr
        );
        counts.changed += usize::from(!is_harmless);
        counts.harmless += usize::from(is_harmless);
    }
    assert!(counts.changed > 0 && counts.harmless > 0);
    counts
}

/// Replaces, adds or drops one visible character, or drops a line.
fn edit(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let visible = (0..bytes.len()).filter(|at| bytes[*at].is_ascii_graphic());
    let place = rng.choice(Vec::from_iter(visible)).unwrap();
    match rng.u8(..4) {
        0 => bytes[place] = if bytes[place] == b'1' { b'2' } else { b'1' },
        1 => bytes.insert(place, rng.u8(b' '..=b'~')),
        2 => _ = bytes.remove(place),
        _ => {
            let start = bytes[..place]
                .iter()
                .rposition(|it| *it == b'\n')
                .map_or(0, |it| it + 1);
            let length = bytes[start..].iter().position(|it| *it == b'\n').unwrap();
            bytes.drain(start..=start + length);
        }
    }
}

/// The same claims about another text, with that text's digests.
fn embedding(certificate: &[u8], text: &[u8]) -> Vec<u8> {
    let signed = opened(AnyCertificate::decode(certificate).unwrap());
    AnyCertificate::V3(graft(&signed, text)).encode()
}
