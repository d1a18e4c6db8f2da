//! Blocks as a piece of HTML that takes its colours and fonts from the page around it.

use itertools::Itertools;

use super::block::Block;
use super::html;
use super::markup::escaped;
use super::table::{Table, abridged};

/// A wider table loses its right side.
const MAX_COLUMNS: usize = 30;
const STYLE: &str = ".commonlines .scroll { overflow-x: auto; margin: .8em 0 } \
.commonlines table { margin-left: 0 } \
.commonlines th, .commonlines td { padding: .2em .6em; text-align: right } \
.commonlines .text { text-align: left }";

pub fn html(blocks: &[Block]) -> String {
    let pairs = |rows: &[(String, String)]| {
        abridged(rows, |(name, value)| vec![name.clone(), value.clone()])
    };
    let part = |block: &Block| match block {
        Block::Text(text) | Block::Quotation(text) if text.is_empty() => String::new(),
        Block::Text(text) => format!("<p>{}</p>", text.lines().map(escaped).join("<br>")),
        Block::Quotation(text) => format!("<pre>{}</pre>", text.lines().map(escaped).join("\n")),
        Block::Table(rows) => table(rows),
        Block::Captioned(caption, rows) => html::paragraph(caption) + &table(rows),
        Block::Facts(rows) => html::table(&Table::new(2, [""; 0], pairs(rows).into_iter())),
        Block::Numbers(rows) => rows.split_first().map_or(String::new(), |(titles, rows)| {
            html::table(&Table::new(1, [&titles.0, &titles.1], pairs(rows).into_iter()))
        }),
    };
    let body = blocks.iter().map(part).filter(|part| !part.is_empty()).join("\n");
    format!("<div class=\"commonlines\"><style>{STYLE}</style>\n{body}\n</div>")
}

fn table(table: &Table) -> String {
    let narrow = |cells: &Vec<String>| {
        let more = (cells.len() > MAX_COLUMNS).then(|| "…".into());
        cells.iter().take(MAX_COLUMNS).cloned().chain(more).collect_vec()
    };
    let rows = abridged(&table.rows, narrow).into_iter();
    html::table(&Table::new(table.text_columns, narrow(&table.titles), rows))
}
