//! The parts of what is shown of a result, in a terminal or in a notebook.

use super::table::Table;

/// One that is empty is not shown.
pub enum Block {
    /// Sentences, on one line or several.
    Text(String),
    Table(Table),
    Captioned(&'static str, Table),
    /// Names, each with a few words.
    Facts(Vec<(String, String)>),
    /// Names with their numbers, under a row of titles.
    Numbers(Vec<(String, String)>),
    /// Text whose columns must line up.
    Quotation(String),
}

impl From<String> for Block {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<Table> for Block {
    fn from(table: Table) -> Self {
        Self::Table(table)
    }
}
