//! The compliance report as Markdown, for a pull request or a job summary.

use super::blocks::{Block, Cell};
use crate::report::style::Tone;
use crate::text::printable;

/// `text` with nothing that Markdown or GitHub would take for markup, a link or a mention.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in printable(text).chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '!' | '$' => escaped.extend(['\\', c]),
            // GitHub finds mentions and bare links after it has undone the escapes, so a word joiner parts them.
            '@' => escaped.push_str("@&#8288;"),
            _ => escaped.push(c),
        }
    }
    escaped.replace("://", ":&#8288;//").replace("www.", "www&#8288;.")
}

/// Also keeps the text's first characters from starting a list or a rule.
fn escape_line(text: &str) -> String {
    let escaped = escape(text.trim_start());
    let marker = escaped.find(|c: char| !c.is_ascii_digit()).unwrap_or(escaped.len());
    let (digits, rest) = escaped.split_at(marker);
    let is_marker = if digits.is_empty() { rest.starts_with(['-', '+', '=']) } else { rest.starts_with(['.', ')']) };
    if is_marker { format!("{digits}\\{rest}") } else { escaped }
}

fn cell(cell: &Cell) -> String {
    let text = escape(&cell.text);
    if cell.tone == Some(Tone::Bad) && !text.is_empty() { format!("**{text}**") } else { text }
}

fn table_line(cells: impl Iterator<Item = String>) -> String {
    cells.map(|cell| format!("| {cell} ")).collect::<String>() + "|\n"
}

fn table(heading: &[String], rows: &[Vec<Cell>]) -> String {
    let has_text = |column: &usize| rows.iter().any(|row| !row[*column].text.is_empty());
    let columns: Vec<usize> = (0..heading.len()).filter(has_text).collect();
    let mut text = table_line(columns.iter().map(|column| escape(&heading[*column])));
    text += &table_line(columns.iter().map(|_| "---".to_owned()));
    text.extend(rows.iter().map(|row| table_line(columns.iter().map(|column| cell(&row[*column])))));
    text
}

fn block(block: &Block) -> Option<String> {
    Some(match block {
        Block::Title { text, verdict, .. } => format!("## {}: {}\n", escape(&verdict.text), escape(text)),
        Block::Heading(text) => format!("### {}\n", escape(text)),
        Block::Paragraph(text) => escape_line(text) + "\n",
        Block::List(items) => items.iter().map(|item| format!("- {}\n", escape_line(item))).collect(),
        Block::Facts(facts) => facts.iter().map(|(name, value)| format!("- **{name}:** {}\n", escape(value))).collect(),
        Block::Table { heading, rows } => table(heading, rows),
        Block::Figure { .. } => return None,
    })
}

pub fn page(blocks: &[Block]) -> String {
    // A heading over nothing but figures would stand alone.
    let is_shown = |position: &usize| match &blocks[*position..] {
        [Block::Heading(_), rest @ ..] => {
            let next = rest.iter().find(|block| !matches!(block, Block::Figure { .. }));
            next.is_some_and(|next| !matches!(next, Block::Heading(_) | Block::Title { .. }))
        }
        _ => true,
    };
    (0..blocks.len()).filter(is_shown).filter_map(|position| block(&blocks[position])).collect::<Vec<_>>().join("\n")
}
