//! Editing a model's lines, so that all else stays byte for byte: its encoding and its line ends.

/// As `spec/text.md` tells them apart.
#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Latin1,
    Utf16Little,
    Utf16Big,
}

pub struct Lines {
    encoding: Encoding,
    /// Each with its own end.
    lines: Vec<String>,
}

impl Lines {
    /// The reader has accepted the bytes, so nothing is lost in decoding them.
    pub fn of(bytes: &[u8]) -> Self {
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            let units = bytes.as_chunks().0.iter().copied().map(unit);
            String::from_utf16_lossy(&Vec::from_iter(units))
        };
        let (encoding, text) = match (bytes, str::from_utf8(bytes)) {
            ([0xFF, 0xFE, ..] | [1..=0x7F, 0, ..], _) => {
                (Encoding::Utf16Little, utf16(u16::from_le_bytes))
            }
            ([0xFE, 0xFF, ..] | [0, 1..=0x7F, ..], _) => {
                (Encoding::Utf16Big, utf16(u16::from_be_bytes))
            }
            (_, Ok(text)) => (Encoding::Utf8, text.to_owned()),
            (_, Err(_)) => (
                Encoding::Latin1,
                bytes.iter().copied().map(char::from).collect(),
            ),
        };
        let mut lines: Vec<String> = Vec::new();
        for piece in text.split_inclusive(['\r', '\n']) {
            match lines.last_mut() {
                Some(last) if last.ends_with('\r') && piece == "\n" => last.push('\n'),
                _ => lines.push(piece.into()),
            }
        }
        Self { encoding, lines }
    }

    /// Replaces hexadecimal digits of either case. Lines count from 1.
    pub fn replace(&mut self, line: usize, old: &str, new: &str) {
        let line = &mut self.lines[line - 1];
        if let Some(at) = line.to_ascii_lowercase().rfind(old) {
            line.replace_range(at..at + old.len(), new);
        }
    }

    /// At the end, a new line moves none that a message or a property's name refers to.
    pub fn append(&mut self, line: &str) {
        let first = self.lines.first().map_or("", String::as_str);
        let mut ends = ["\r\n", "\r"].into_iter();
        let end = ends.find(|end| first.ends_with(end)).unwrap_or("\n");
        if let Some(last) = self
            .lines
            .last_mut()
            .filter(|it| !it.ends_with(['\r', '\n']))
        {
            last.push_str(end);
        }
        self.lines.push(format!("{line}{end}"));
    }

    /// A character that Latin-1 lacks becomes `?`.
    pub fn encoded(&self) -> Vec<u8> {
        let text = self.lines.concat();
        match self.encoding {
            Encoding::Utf8 => text.into_bytes(),
            Encoding::Latin1 => text
                .chars()
                .map(|it| it.try_into().unwrap_or(b'?'))
                .collect(),
            Encoding::Utf16Little => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Big => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}
