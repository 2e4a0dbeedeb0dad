//! The content of the compliance report, which HTML and Markdown both show.

use std::sync::Arc;

use super::blocks::{Block, Cell};
use super::caveats::caveats;
use super::checked::{Checked, Status};
use super::figures;
use super::items::{Group, Item, items, worst_text};
use super::text::{headline, label, overview};
use super::timing_table::{margin_text, measured_cells, verdict_text, verdict_tone};
use crate::analysis::{ChipReplay, DisplayReplay};
use crate::device::Device;
use crate::error::Error;
use crate::gate::{CaptureCheck, Details, Standing};
use crate::report::style::Tone;
use crate::report::{sampling_text, summary};
use crate::text::{counted, list};
use crate::timing::Row;
use crate::units::si;

/// A table is cut after this many rows and a text after this many characters, which keeps a report under 2 MB.
const MOST_ROWS: usize = 150;
const LONGEST_TEXT: usize = 600;

const HOW_TO_READ: &str = "A limit passes only if every instance keeps it by more than the uncertainty. \
                           It is unresolved if the worst instance is too close to the limit to tell.";

/// One capture's part of the report.
pub struct Chapter {
    status: Status,
    path: String,
    headline: String,
    blocks: Vec<Block>,
}

fn verdict(status: Status) -> Cell {
    Cell::toned(status.name().to_uppercase(), if status == Status::Pass { Tone::Good } else { Tone::Bad })
}

/// One capture is a document by itself. Several get an index, and come with the failures first.
pub fn document(mut chapters: Vec<Chapter>) -> Vec<Block> {
    chapters.sort_by_key(|chapter| std::cmp::Reverse(chapter.status));
    let has_index = chapters.len() != 1;
    let mut blocks = if has_index { index(&chapters) } else { Vec::new() };
    for (position, chapter) in chapters.into_iter().enumerate() {
        let place = has_index.then_some(position);
        blocks.push(Block::Title { text: chapter.path, verdict: verdict(chapter.status), chapter: place });
        blocks.push(Block::Paragraph(chapter.headline));
        blocks.extend(chapter.blocks);
    }
    blocks
}

fn index(chapters: &[Chapter]) -> Vec<Block> {
    let statuses: Vec<Status> = chapters.iter().map(|chapter| chapter.status).collect();
    let row = |(position, chapter): (usize, &Chapter)| {
        let path = Cell { link: Some(position), ..Cell::plain(&chapter.path) };
        vec![verdict(chapter.status), path, Cell::plain(&chapter.headline)]
    };
    vec![
        Block::Title { text: overview(&statuses), verdict: verdict(Status::worst(&statuses)), chapter: None },
        Block::table(&["verdict", "capture", "result"], chapters.iter().enumerate().map(row).collect()),
    ]
}

pub fn chapter(checked: &Checked, command: &str) -> Chapter {
    let (headline, blocks) = match &checked.result {
        Ok(check) => {
            let items = items(checked);
            (headline(checked, check, &items), body(checked, check, &items, command))
        }
        Err(error) => (format!("The capture could not be checked: {}", error.one_line()), Vec::new()),
    };
    Chapter { status: checked.status(), path: checked.path.clone(), headline, blocks }
}

fn body(checked: &Checked, check: &CaptureCheck, items: &[Item], command: &str) -> Vec<Block> {
    let details = checked.details.as_ref();
    let of = |groups: &[Group]| items.iter().filter(|item| groups.contains(&item.group)).collect::<Vec<_>>();
    let mut blocks = vec![Block::Heading("What was judged".to_owned()), facts(checked, check, command)];
    blocks.extend((0..check.outcome.timing.len()).flat_map(|bus| timing(check, details, bus)));
    blocks.extend(item_table("Findings", "rule", &of(&[Group::Rule]), Some("The traffic breaks no rule.")));
    blocks.extend(item_table("Expectations", "expectation", &of(&[Group::Expectation, Group::Golden]), None));
    blocks.extend(item_table("Notes on the settings", "subject", &of(&[Group::Settings]), None));
    let waived: Vec<&Item> = items.iter().filter(|item| item.standing == Standing::Waived).collect();
    blocks.extend(item_table("Waivers", "waived", &waived, Some("Nothing was waived.")));
    blocks.extend(traffic(check));
    blocks.extend(details.map(leds).unwrap_or_default());
    blocks.push(Block::Heading("What this capture cannot prove".to_owned()));
    blocks.push(Block::List(caveats(check, details).into_iter().take(MOST_ROWS).map(shortened).collect()));
    blocks
}

fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(LONGEST_TEXT) {
        text.replace_range(end.., "…");
    }
    text
}

fn facts(checked: &Checked, check: &CaptureCheck, command: &str) -> Block {
    let plan = &check.plan;
    let ending = &check.outcome.ending;
    let checksums = checked.details.iter().flat_map(|details| &details.checksums).take(MOST_ROWS);
    let named =
        |(name, sum): &(Option<String>, String)| name.as_ref().map_or(sum.clone(), |name| format!("{sum} ({name})"));
    let mut facts = vec![("File", format!("{} ({})", checked.path, plan.header.format))];
    facts.extend(checksums.map(|checksum| ("SHA-256", named(checksum))));
    facts.push(("Capture", format!("{}, {}", plan.scale.show(ending.span.length()), sampling_text(ending.sampling))));
    for (position, bus) in plan.buses.iter().enumerate() {
        let origin = if plan.detected(position).is_some() { ", detected" } else { "" };
        let frames = counted(check.outcome.frames[position], "frame");
        facts.push(("Bus", format!("{} ({frames}{origin})", bus.spelling(&plan.header))));
    }
    let chip = |device: &Arc<Device>| {
        let address = device.address().map(|address| format!(" at 0x{address:02X}")).unwrap_or_default();
        format!("{}{address}{}", device.label, if device.implied { " (assumed)" } else { "" })
    };
    facts.push((
        "Chips",
        if plan.devices.is_empty() { "none declared".to_owned() } else { list(plan.devices.iter().map(chip)) },
    ));
    let boards = plan.displays.iter().filter_map(|display| display.board.as_ref());
    facts.extend(boards.map(|board| ("Board", board.shown())));
    facts.extend((!check.settings_files.is_empty()).then(|| ("Settings", list(&check.settings_files))));
    facts.extend(check.policy.strict.then(|| ("Strict", "What the capture cannot settle fails too.".to_owned())));
    facts.push(("Command", command.to_owned()));
    facts.push(("Program", format!("busglow {}", env!("CARGO_PKG_VERSION"))));
    Block::Facts(facts.into_iter().map(|(name, value)| (name, shortened(value))).collect())
}

fn limit_cells(check: &CaptureCheck, details: Option<&Details>, bus: usize, row: &Row) -> Vec<Cell> {
    let parameter = row.limit.parameter;
    let condition = row.limit.condition.as_ref().map(|condition| format!(", {condition}")).unwrap_or_default();
    let histogram = details.and_then(|details| details.histogram(bus, row));
    let value = |text: Option<String>| Cell::plain(text.unwrap_or_default());
    vec![
        Cell::toned(parameter.name, Tone::Strong),
        value(Some(row.limit.to_string())),
        value(row.worst.map(|worst| parameter.show(worst.value))),
        value(row.worst.map(|worst| format!("± {}", si(worst.doubt, parameter.unit, 2)))),
        value(Some(margin_text(row))),
        Cell::plain(row.count.to_string()),
        Cell::toned(verdict_text(check, row), verdict_tone(row)),
        Cell { drawing: histogram.and_then(|it| figures::histogram(it, row, check.plan.scale)), ..Cell::plain("") },
        Cell::plain(shortened(format!("{}{condition}", row.limit.source))),
    ]
}

fn worst_instance(check: &CaptureCheck, details: &Details, bus: usize, position: usize) -> Option<Block> {
    let row = &check.outcome.timing[bus].rows[position];
    let parameter = row.limit.parameter;
    let scale = check.plan.scale;
    let label = format!("{} = {}", parameter.name, worst_text(row));
    let drawing = figures::waveform(details.excerpt(bus, position)?, row, &label, scale);
    let outcome = match row.remedy {
        Some(remedy) => format!("The verdict is unresolved: {remedy}."),
        None => format!("{} of {} fail.", row.failures, counted(row.count, "instance")),
    };
    let caption = format!(
        "The worst {} ({}) is at {}, and its limit is {}. {outcome}",
        parameter.name,
        parameter.meaning,
        scale.show_time(row.worst?.span.start),
        row.limit
    );
    Some(Block::Figure { caption, drawing })
}

fn bus_name(check: &CaptureCheck, bus: usize) -> String {
    let kind = check.plan.buses[bus].kind.name();
    if check.plan.buses.len() > 1 { format!("bus {bus} ({kind})") } else { format!("the {kind} bus") }
}

fn timing(check: &CaptureCheck, details: Option<&Details>, bus: usize) -> Vec<Block> {
    let report = &check.outcome.timing[bus];
    let mut blocks = vec![Block::Heading(format!("Timing of {}", bus_name(check, bus)))];
    let heading =
        ["parameter", "limit", "worst", "uncertainty", "margin", "count", "verdict", "histogram", "limit from"];
    blocks.push(match report.rows.is_empty() {
        true => Block::Paragraph("No timing limit applies. Give some with --device, --timing or --limit.".to_owned()),
        false => Block::table(&heading, report.rows.iter().map(|row| limit_cells(check, details, bus, row)).collect()),
    });
    if !report.rows.is_empty() {
        blocks.push(Block::Paragraph(HOW_TO_READ.to_owned()));
    }
    blocks.extend((0..report.rows.len()).filter_map(|position| worst_instance(check, details?, bus, position)));
    if !report.unlimited.is_empty() {
        let rows = report.unlimited.iter().map(|seen| measured_cells(seen).into_iter().map(Cell::plain).collect());
        blocks.push(Block::Paragraph("These parameters were measured, and have no limit.".to_owned()));
        blocks.push(Block::table(&["parameter", "least", "most", "count", "meaning"], rows.collect()));
    }
    blocks
}

/// With no items, the section says `if_empty` or is left out.
fn item_table(title: &str, subject: &str, items: &[&Item], if_empty: Option<&str>) -> Vec<Block> {
    let heading = Block::Heading(title.to_owned());
    if items.is_empty() {
        return if_empty.map(|text| vec![heading, Block::Paragraph(text.to_owned())]).unwrap_or_default();
    }
    let row = |item: &&Item| {
        let (result, tone) = label(item);
        let message = std::iter::once(&item.message).chain(&item.details).cloned().collect::<Vec<_>>().join(" ");
        let name = shortened(item.name.trim_end_matches(':').to_owned());
        vec![Cell::toned(result, tone), Cell::toned(name, Tone::Strong), Cell::plain(shortened(message))]
    };
    let rows = items.iter().take(MOST_ROWS).map(row).collect();
    let rest = items.len().checked_sub(MOST_ROWS).filter(|rest| *rest > 0);
    let rest = rest.map(|rest| Block::Paragraph(format!("{rest} more are left out. --format json lists them all.")));
    [heading, Block::table(&["result", subject, "what was seen"], rows)].into_iter().chain(rest).collect()
}

fn traffic(check: &CaptureCheck) -> Vec<Block> {
    let tables = |(bus, counts)| {
        let mut rows = summary::rows(counts, &check.plan.buses[bus], &check.plan.header).into_iter();
        let heading = rows.next().unwrap_or_default();
        let rows = rows.take(MOST_ROWS).map(|row| row.into_iter().map(shortened).map(Cell::plain).collect()).collect();
        [Block::Heading(format!("Traffic on {}", bus_name(check, bus))), Block::Table { heading, rows }]
    };
    check
        .outcome
        .summaries
        .iter()
        .enumerate()
        .filter(|(_, counts)| !counts.parties.is_empty())
        .flat_map(tables)
        .collect()
}

/// One sentence for the chips that are on no board, and one for each board.
fn led_caption(chips: &[ChipReplay]) -> String {
    let (boards, loose): (Vec<_>, Vec<_>) =
        DisplayReplay::all(chips).into_iter().partition(|shown| shown.display.board.is_some());
    let lit: usize = loose.iter().map(|shown| shown.chips[0].picture.lit()).sum();
    let all: u64 = loose.iter().map(|shown| shown.chips[0].picture.leds.len() as u64).sum();
    let of_chips =
        (all > 0).then(|| format!("The emulation has {lit} of {} lit at the end of the capture.", counted(all, "LED")));
    let of_boards = boards
        .iter()
        .map(|shown| format!("At the end of the capture, {} has {}.", shown.display.label, shown.scene.summary()));
    of_chips.into_iter().chain(of_boards).collect::<Vec<_>>().join(" ")
}

fn leds(details: &Details) -> Vec<Block> {
    let picture = match &details.chips {
        Ok(chips) if chips.iter().all(|chip| chip.picture.leds.is_empty()) => return Vec::new(),
        Ok(chips) => figures::leds(chips).map(|drawing| Block::Figure { caption: led_caption(chips), drawing }),
        Err(error) => Err(error.clone()),
    };
    let missing = |error: Error| Block::Paragraph(format!("The LEDs are not shown: {}", error.one_line()));
    vec![Block::Heading("LEDs".to_owned()), picture.unwrap_or_else(missing)]
}
