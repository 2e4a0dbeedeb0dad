//! `devices BOARD`: one board's options, chips and wiring.

use serde_json::{Value, json};

use super::table::{indented, table};
use super::{JSON_VERSION, json_text};
use crate::board::Board;
use crate::emulator::{Layout, Light};
use crate::text::{counted, list, printable};

/// The table of the wiring shows this many pixels across and down.
const CORNER: (usize, usize) = (12, 16);

fn size(layout: &Layout) -> String {
    let unit = if layout.has_digits { "digits" } else { "pixels" };
    format!("{} × {} {unit}, {}", layout.columns, layout.rows, counted(layout.lights.len() as u64, "LED"))
}

/// For each pixel in the top left corner, the chip's LED behind its first colour or segment.
fn wiring_lines(board: &Board) -> Vec<String> {
    let layout = &board.layout;
    let mut rows = vec![vec![" ".to_owned(); layout.columns.min(CORNER.0)]; layout.rows.min(CORNER.1)];
    for light in layout.pixels().map(|lights| &lights[0]) {
        let output = layout.outputs(light)[0];
        let chip = if board.chip_count() > 1 { format!("{}:", output.chip) } else { String::new() };
        if let Some(cell) = rows.get_mut(light.place.pixel.y).and_then(|row| row.get_mut(light.place.pixel.x)) {
            *cell = format!("{chip}{}", output.led);
        }
    }
    let is_cut = layout.columns > CORNER.0 || layout.rows > CORNER.1;
    let rest = is_cut.then(|| "This is the top left corner. --format json lists every LED.".to_owned());
    table(&rows).into_iter().chain(rest).collect()
}

pub fn text(board: &Board) -> String {
    let description = &board.description;
    let options = description.options.iter().map(|option| {
        let value = option.default.map_or_else(|| "(required)".to_owned(), |default| option.show(default));
        vec![format!("{}={value}", option.name), format!("{} ({})", option.help, option.allowed())]
    });
    let mut options = table(&options.collect::<Vec<_>>());
    options.push(format!("It also takes {}.", list(&board.other_keys)));
    let chips = board.chips.iter().map(|chip| format!("chip {}", printable(&chip.spelling())));
    let chip = if board.chip_count() > 1 { "CHIP:" } else { "" };
    let sections = [
        ("Options, with their defaults".to_owned(), options),
        (format!("As {}", board.shown()), [size(&board.layout)].into_iter().chain(chips).collect()),
        (format!("The first LED of each pixel, as {chip}ROW,COLUMN"), wiring_lines(board)),
        ("Sources".to_owned(), description.sources.clone()),
    ];
    let sections = sections.into_iter().filter(|(_, lines)| !lines.is_empty());
    let sections: String = sections.map(|(title, lines)| format!("\n{title}\n{}", indented(lines))).collect();
    format!("{}: {}\n{sections}", description.name, description.title)
}

fn light_json(layout: &Layout, light: &Light) -> Value {
    let outputs = layout.outputs(light).iter().map(|output| {
        json!({"chip": output.chip, "row": output.led.row, "column": output.led.column, "colour": output.colour_name()})
    });
    json!({
        "x": light.place.pixel.x,
        "y": light.place.pixel.y,
        "segment": light.place.segment.map(|segment| segment.name()),
        "outputs": Value::from_iter(outputs),
    })
}

pub fn json(board: &Board) -> String {
    let description = &board.description;
    let layout = &board.layout;
    let options = description.options.iter().map(|option| {
        let default = option.default.map(|default| option.show(default));
        json!({"name": option.name, "default": default, "allowed": option.allowed(), "help": option.help})
    });
    json_text(&json!({
        "version": JSON_VERSION,
        "name": description.name,
        "title": description.title,
        "options": Value::from_iter(options),
        "board": board.shown(),
        "chips": Value::from_iter(board.chips.iter().map(|chip| chip.spelling())),
        "width": layout.columns,
        "height": layout.rows,
        "leds": Value::from_iter(layout.lights.iter().map(|light| light_json(layout, light))),
        "sources": description.sources,
    }))
}
