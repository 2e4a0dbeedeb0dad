//! The compliance report as one HTML file that needs no other file, no script and no network.

use super::blocks::{Block, Cell, escape_markup};
use crate::report::style::Tone;

const STYLE: &str = include_str!("report.css");
/// Even a mistake in the escaping could then run nothing and fetch nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/// A cell as short as a value with its unit, or a rule's name, stays on one line.
const LONGEST_UNBROKEN: usize = 24;

fn class(tone: Tone) -> &'static str {
    match tone {
        Tone::Good => "good",
        Tone::Bad => "bad",
        Tone::Doubtful => "doubtful",
        Tone::Quiet => "quiet",
        Tone::Strong => "strong",
    }
}

fn content(cell: &Cell) -> String {
    let text = escape_markup(&cell.text);
    let text = cell.link.map_or(text.clone(), |chapter| format!("<a href=\"#capture-{chapter}\">{text}</a>"));
    let text = cell.tone.map_or(text.clone(), |tone| format!("<span class=\"{}\">{text}</span>", class(tone)));
    text + cell.drawing.as_ref().map_or("", |drawing| &drawing.0)
}

fn table(heading: &[String], rows: &[Vec<Cell>]) -> String {
    let names: Vec<String> = heading.iter().map(|name| escape_markup(name)).collect();
    let head: String = names.iter().map(|name| format!("<th>{name}</th>")).collect();
    // On a phone each row becomes a card, and each cell needs its column's name.
    let cell = |(cell, name): (&Cell, &String)| {
        let class = if cell.text.chars().count() <= LONGEST_UNBROKEN { " class=\"short\"" } else { "" };
        format!("<td data-name=\"{name}\"{class}>{}</td>", content(cell))
    };
    let row = |row: &Vec<Cell>| format!("<tr>{}</tr>\n", row.iter().zip(&names).map(cell).collect::<String>());
    format!(
        "<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{}</tbody></table>",
        rows.iter().map(row).collect::<String>()
    )
}

fn block(block: &Block) -> String {
    match block {
        Block::Title { text, verdict, chapter } => {
            let anchor =
                chapter.map(|chapter| format!(" id=\"capture-{chapter}\" class=\"chapter\"")).unwrap_or_default();
            format!("<h1{anchor}>{} {}</h1>", content(verdict), escape_markup(text))
        }
        Block::Heading(text) => format!("<h2>{}</h2>", escape_markup(text)),
        Block::Paragraph(text) => format!("<p>{}</p>", escape_markup(text)),
        Block::List(items) => {
            format!(
                "<ul>{}</ul>",
                items.iter().map(|item| format!("<li>{}</li>", escape_markup(item))).collect::<String>()
            )
        }
        Block::Facts(facts) => {
            let fact = |(name, value): &(&str, String)| format!("<dt>{name}</dt><dd>{}</dd>\n", escape_markup(value));
            format!("<dl>\n{}</dl>", facts.iter().map(fact).collect::<String>())
        }
        Block::Table { heading, rows } => table(heading, rows),
        Block::Figure { caption, drawing } => {
            format!("<figure><figcaption>{}</figcaption><div>{}</div></figure>", escape_markup(caption), drawing.0)
        }
    }
}

pub fn page(blocks: &[Block]) -> String {
    let title = match blocks.first() {
        Some(Block::Title { text, verdict, .. }) => escape_markup(&format!("{} {text}", verdict.text)),
        _ => String::new(),
    };
    let body: String = blocks.iter().map(|each| block(each) + "\n").collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>busglow: {title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{body}</body>\n</html>\n"
    )
}
