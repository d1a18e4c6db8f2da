//! The parts of an HTML page, and the page around them.

use itertools::Itertools;

use super::markup::escaped;
use super::table::Table;

/// Two figures fit side by side on a desk, and one on a phone, at close to their own size.
pub const FIGURE_WIDTH: f64 = 420.0;

pub fn table(table: &Table) -> String {
    let row = |tag: &str, cells: &[String]| {
        let cell = |(position, text): (usize, &String)| {
            let class = match position < table.text_columns {
                true if text.len() > 24 => r#" class="text long""#,
                true => r#" class="text""#,
                false => "",
            };
            format!("<{tag}{class}>{}</{tag}>", escaped(text))
        };
        format!("<tr>{}</tr>", cells.iter().enumerate().map(cell).join(""))
    };
    let (head, body) =
        (row("th", &table.titles), table.rows.iter().map(|cells| row("td", cells)).join("\n"));
    if table.rows.is_empty() {
        String::new()
    } else {
        format!(
            "<div class=\"scroll\"><table>\n<thead>{head}</thead>\n<tbody>\n{body}\n</tbody></table></div>"
        )
    }
}

pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>", escaped(text))
}

/// `style` adds to the common style sheet. All but the title is markup.
pub fn page(
    title: &str,
    style: &str,
    body: impl IntoIterator<Item = String>,
    credit: &str,
) -> String {
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{common}{style}</style>
</head>
<body><main>
<h1>{title}</h1>
{body}
<footer>Made by commonlines {version}. {credit}</footer>
</main></body>
</html>
"#,
        title = escaped(title),
        common = include_str!("page.css"),
        body = body.into_iter().filter(|part| !part.is_empty()).join("\n"),
        version = env!("CARGO_PKG_VERSION"),
    )
}
