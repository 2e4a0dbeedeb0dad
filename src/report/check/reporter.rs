//! Words each capture as soon as it is checked, so that only its text stays in memory, and joins the parts at the end.

use quick_junit::TestSuite;

use super::checked::{Checked, Status};
use super::compliance::{self, Chapter};
use super::{explain_hint, github, html, json, junit, markdown, text};
use crate::error::Result;
use crate::gate::Standing;
use crate::report::Palette;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Junit,
    Github,
    Html,
    Markdown,
}

impl Format {
    pub fn needs_details(self) -> bool {
        matches!(self, Format::Html | Format::Markdown)
    }
}

pub struct Reporter {
    pub format: Format,
    pub palette: Palette,
    /// The text form also gives what holds, and each bus's traffic and timing table.
    pub verbose: bool,
    /// As the user typed it.
    pub command: String,
}

/// One capture's part of a report.
pub struct Section {
    pub status: Status,
    text: String,
    explain_hint: Option<(Standing, String)>,
    annotations: String,
    suite: Option<Box<TestSuite>>,
    chapter: Option<Chapter>,
}

impl Reporter {
    pub fn section(&self, checked: &Checked) -> Section {
        let mut section = Section {
            status: checked.status(),
            text: String::new(),
            explain_hint: explain_hint::worst_of(checked),
            annotations: String::new(),
            suite: None,
            chapter: None,
        };
        match self.format {
            Format::Text => section.text = text::capture(checked, self.palette, self.verbose),
            Format::Json => section.text = json::capture(checked),
            Format::Junit => section.suite = Some(Box::new(junit::suite(checked))),
            Format::Html | Format::Markdown => section.chapter = Some(compliance::chapter(checked, &self.command)),
            Format::Github => {
                section.annotations = github::annotations(checked);
                section.text = text::capture(checked, Palette::Plain, self.verbose);
            }
        }
        section
    }

    pub fn document(&self, sections: Vec<Section>) -> Result<String> {
        let statuses: Vec<Status> = sections.iter().map(|section| section.status).collect();
        let texts = sections.iter().map(|section| section.text.as_str());
        let hint = explain_hint::line(sections.iter().filter_map(|section| section.explain_hint.as_ref()));
        Ok(match self.format {
            Format::Text => text::document(&statuses, texts, self.palette) + &hint,
            Format::Json => json::document(Status::worst(&statuses), texts),
            Format::Junit => junit::document(sections.into_iter().filter_map(|section| Some(*section.suite?)))?,
            Format::Html => html::page(&compliance::document(chapters(sections))),
            Format::Markdown => markdown::page(&compliance::document(chapters(sections))),
            Format::Github => {
                let annotations: String = sections.iter().map(|section| section.annotations.as_str()).collect();
                annotations + &text::document(&statuses, texts, Palette::Plain) + &hint
            }
        })
    }
}

fn chapters(sections: Vec<Section>) -> Vec<Chapter> {
    sections.into_iter().filter_map(|section| section.chapter).collect()
}
