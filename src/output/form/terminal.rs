//! Blocks as plain text.

use comfy_table::{CellAlignment, presets};
use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::block::Block;
use super::table::Table;
use crate::text::{printable, shortened};

/// A longer cell is cut, so that one strategy of a thousand lines does not stretch every row.
const MAX_CELL: usize = 160;

/// Empty if the table has no rows.
fn table(table: &Table) -> String {
    let cells = |row: &[String]| {
        row.iter().map(|cell| printable(&shortened(cell, MAX_CELL)).into_owned()).collect_vec()
    };
    let mut drawn = comfy_table::Table::new();
    drawn
        .load_style(presets::NOTHING)
        .set_header(cells(&table.titles))
        .add_rows(table.rows.iter().map(|row| cells(row)));
    for (position, column) in drawn.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if position < table.text_columns {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    if table.rows.is_empty() { String::new() } else { drawn.trim_fmt() }
}

/// Two columns, the second aligned to the right if it holds numbers. A model may have a million
/// rows, which a general table would take longer to lay out than to solve.
fn columns(rows: &[(String, String)], holds_numbers: bool) -> String {
    let names = rows.iter().map(|row| row.0.width()).max().unwrap_or(0);
    let values =
        if holds_numbers { rows.iter().map(|row| row.1.len()).max().unwrap_or(0) } else { 0 };
    let mut text = String::new();
    for (name, value) in rows {
        text.push_str(name);
        text.extend(std::iter::repeat_n(
            ' ',
            names + 2 - name.width() + values.saturating_sub(value.len()),
        ));
        text.push_str(value);
        text.push('\n');
    }
    text.pop();
    text
}

/// The blocks as paragraphs, with a final newline.
pub fn text(blocks: &[Block]) -> String {
    let paragraph = |block: &Block| match block {
        Block::Text(text) | Block::Quotation(text) => text.clone(),
        Block::Table(rows) => table(rows),
        Block::Captioned(caption, rows) => format!("{caption}\n{}", table(rows)),
        Block::Facts(rows) => columns(rows, false),
        Block::Numbers(rows) => columns(rows, true),
    };
    blocks.iter().map(paragraph).filter(|part| !part.is_empty()).join("\n\n") + "\n"
}
