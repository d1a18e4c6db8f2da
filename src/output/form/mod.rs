//! The forms that any result can take: text, HTML, CSV, values and PNG.

pub mod block;
pub mod grid;
pub mod html;
pub mod markup;
pub mod notebook;
pub mod png;
pub mod table;
pub mod terminal;
