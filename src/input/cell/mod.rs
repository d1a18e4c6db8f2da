//! A cell becomes a quantity. Nothing here knows what the quantity is for.

pub mod number;
pub mod quantity;
pub mod unit;
pub mod words;

use std::borrow::Cow;

/// A value as its file holds it.
#[derive(Clone, Copy, Debug)]
pub enum Cell<'a> {
    Empty,
    Number(f64),
    /// A number with the text that its format shows beside it, such as `min`.
    Labelled(f64, &'a str),
    Text(&'a str),
    /// A spreadsheet's date or time: its serial number in days, and how it reads.
    Serial(f64, &'a str),
    /// A formula whose value the workbook does not store.
    Uncomputed,
}

/// What R, pandas and people write in a cell that has no value.
const ABSENT: [&str; 9] = ["NA", "N/A", "#N/A", "NaN", "null", "None", "-", "–", "—"];

impl Cell<'_> {
    /// The cell as a name, without the space around it.
    pub fn text(&self) -> Cow<'_, str> {
        match *self {
            Self::Empty | Self::Uncomputed => "".into(),
            Self::Number(number) | Self::Labelled(number, _) => number.to_string().into(),
            Self::Text(text) | Self::Serial(_, text) => trimmed(text).into(),
        }
    }

    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Empty) || matches!(self, Self::Text(text) if trimmed(text).is_empty())
    }

    pub fn has_value(&self) -> bool {
        !self.is_blank() && !self.is_marked_absent()
    }

    /// Whether the cell says that it has no value.
    pub fn is_marked_absent(&self) -> bool {
        let Self::Text(text) = self else { return false };
        let text = trimmed(text);
        !text.starts_with(|c: char| c.is_ascii_digit())
            && ABSENT.iter().any(|absent| absent.eq_ignore_ascii_case(text))
    }
}

pub fn trimmed(text: &str) -> &str {
    if let [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] = text.as_bytes() {
        return text;
    }
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}')
    })
}
