//! A document that HTML and Markdown both show. Every string in it is plain text, which only the renderers escape.

use crate::report::style::Tone;

/// Markup that busglow drew itself, with all text in it escaped. Only HTML shows it.
pub struct Drawing(pub String);

pub struct Cell {
    pub text: String,
    pub tone: Option<Tone>,
    /// The chapter that the text leads to, counted from 0.
    pub link: Option<usize>,
    pub drawing: Option<Drawing>,
}

impl Cell {
    pub fn plain(text: impl Into<String>) -> Cell {
        Cell { text: text.into(), tone: None, link: None, drawing: None }
    }

    pub fn toned(text: impl Into<String>, tone: Tone) -> Cell {
        Cell { tone: Some(tone), ..Cell::plain(text) }
    }
}

pub enum Block {
    /// The top of the document or of a chapter, with its verdict.
    Title {
        text: String,
        verdict: Cell,
        chapter: Option<usize>,
    },
    Heading(String),
    Paragraph(String),
    List(Vec<String>),
    /// Names with their values.
    Facts(Vec<(&'static str, String)>),
    /// A column that holds only drawings is left out of Markdown.
    Table {
        heading: Vec<String>,
        rows: Vec<Vec<Cell>>,
    },
    Figure {
        caption: String,
        drawing: Drawing,
    },
}

impl Block {
    pub fn table(heading: &[&str], rows: Vec<Vec<Cell>>) -> Block {
        Block::Table { heading: heading.iter().map(|name| (*name).to_owned()).collect(), rows }
    }
}

/// `text` for HTML and SVG, in an element or in a quoted attribute.
pub fn escape_markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in crate::text::printable(text).chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            _ => escaped.push(c),
        }
    }
    escaped
}
