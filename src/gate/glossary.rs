//! The entries of all rules and timing parameters, gathered from the buses and the chips.

use std::sync::Arc;

use crate::bus::{BUSES, Bus, BusKind, Parameter};
use crate::common_rules;
use crate::device::Description;
use crate::entry::{Advice, RuleEntry};
use crate::error::{Error, Result};
use crate::finding::Severity;
use crate::text::{list, sentence};
use crate::timing::{I2cMode, Limit, UserLimit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    CommonRule,
    BusRule,
    ChipRule,
    Parameter,
}

/// What an entry says. Buses or chips for which this is the same share one entry.
#[derive(Debug, PartialEq)]
pub struct Article {
    pub name: String,
    pub topic: Topic,
    /// A sentence. A timing parameter has none.
    pub severity: Option<String>,
    pub meaning: String,
    pub causes: Vec<String>,
    pub remedy: Option<String>,
}

#[derive(Debug)]
pub struct GlossaryEntry {
    pub article: Article,
    /// The buses or the chips that it is for. A common rule has none.
    pub owners: Vec<String>,
}

pub struct Glossary(Vec<GlossaryEntry>);

impl Article {
    fn new(name: &str, topic: Topic, advice: &Advice) -> Article {
        Article {
            name: name.to_owned(),
            topic,
            severity: None,
            meaning: advice.meaning.to_owned(),
            causes: advice.causes.iter().map(|cause| (*cause).to_owned()).collect(),
            remedy: Some(advice.remedy.to_owned()),
        }
    }

    fn of_built_in_rule(rule: &RuleEntry, topic: Topic) -> Article {
        Article { severity: Some(rule.severity.to_owned()), ..Article::new(rule.name, topic, &rule.advice) }
    }

    fn of_chip_rule(name: &str, severity: Severity, meaning: String) -> Article {
        let severity = if severity == Severity::Error { "It is an error." } else { "It is a warning." };
        Article {
            name: name.to_owned(),
            topic: Topic::ChipRule,
            severity: Some(severity.to_owned()),
            meaning,
            causes: Vec::new(),
            remedy: None,
        }
    }
}

/// Several `[[rule]]` tables may share a name. Those with no `meaning` then leave the entry to the others.
fn rule_articles(chip: &Description) -> impl Iterator<Item = Article> {
    let is_explained = |name: &str| chip.rules.iter().any(|rule| rule.name == name && rule.meaning.is_some());
    chip.rules.iter().filter(move |rule| rule.meaning.is_some() || !is_explained(&rule.name)).map(|rule| {
        let meaning = rule.meaning.clone().unwrap_or_else(|| sentence(&rule.message));
        let article = Article::of_chip_rule(&rule.name, rule.severity, meaning);
        Article { causes: rule.causes.clone(), remedy: rule.remedy.clone(), ..article }
    })
}

/// The warnings that a description names for a short gap between two frames.
fn gap_articles(chip: &Description) -> impl Iterator<Item = Article> {
    chip.buses.iter().flat_map(|bus| &bus.gaps).filter_map(|gap| {
        let name = gap.limit.warning.as_ref().filter(|name| !is_common_rule(name))?;
        let meaning = format!("The time between two SPI frames is too short {}", gap.limit.condition.as_ref()?);
        let article = Article::of_chip_rule(name, Severity::Warning, sentence(&meaning));
        Some(Article { remedy: Some(gap.limit.parameter.advice.remedy.to_owned()), ..article })
    })
}

pub fn is_common_rule(name: &str) -> bool {
    common_rules::RULES.iter().any(|rule| rule.name.eq_ignore_ascii_case(name))
}

pub fn is_rule_of(bus: &Bus, name: &str) -> bool {
    bus.rules.iter().any(|rule| rule.name.eq_ignore_ascii_case(name))
}

impl Glossary {
    pub fn new(chips: &[Arc<Description>]) -> Glossary {
        let mut glossary = Glossary(Vec::new());
        for rule in common_rules::RULES {
            glossary.add(Article::of_built_in_rule(rule, Topic::CommonRule), None);
        }
        for bus in BUSES {
            let rules = bus.rules.iter().map(|rule| Article::of_built_in_rule(rule, Topic::BusRule));
            let parameters = bus.parameters.iter().map(|own| Article::new(own.name, Topic::Parameter, own.advice));
            rules.chain(parameters).for_each(|article| glossary.add(article, Some(bus.kind.name())));
        }
        for chip in chips {
            rule_articles(chip).chain(gap_articles(chip)).for_each(|article| glossary.add(article, Some(&chip.name)));
        }
        glossary
    }

    fn add(&mut self, article: Article, owner: Option<&str>) {
        let owner = owner.map(str::to_owned);
        match self.0.iter_mut().find(|entry| entry.article == article) {
            Some(entry) if entry.owners.last() == owner.as_ref() => {}
            Some(entry) => entry.owners.extend(owner),
            None => self.0.push(GlossaryEntry { article, owners: Vec::from_iter(owner) }),
        }
    }

    pub fn entries(&self) -> Vec<&GlossaryEntry> {
        self.0.iter().collect()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|entry| entry.article.name.as_str())
    }

    /// A name has several entries if it means different things on different buses or chips.
    pub fn find(&self, name: &str) -> Result<Vec<&GlossaryEntry>> {
        let mut found = self.entries();
        found.retain(|entry| entry.article.name.eq_ignore_ascii_case(name));
        if found.is_empty() {
            let error = Error::new(format!("there is no rule or timing parameter `{name}`"));
            let help = "`busglow explain` lists the names. For a rule in your own description file, add --device FILE";
            return Err(error.suggest(name, self.names()).help(help));
        }
        Ok(found)
    }
}

impl GlossaryEntry {
    /// For a timing parameter, each bus that has it.
    pub fn parameters(&self) -> Vec<(BusKind, &'static Parameter)> {
        let is_owner = |bus: &BusKind| self.owners.iter().any(|owner| owner == bus.name());
        let buses = BusKind::all().filter(is_owner).filter(|_| self.article.topic == Topic::Parameter);
        buses.filter_map(|bus| Some((bus, Parameter::find(bus, &self.article.name).ok()?))).collect()
    }

    /// For a timing parameter, the limits that do not come from a chip.
    pub fn standard_limits(&self) -> Vec<Limit> {
        let mut limits = Vec::new();
        for (bus, parameter) in self.parameters() {
            let modes = I2cMode::ALL.into_iter().filter(|_| bus == BusKind::I2C);
            let stated = bus.descriptor().limits.iter().filter_map(|text| UserLimit::parse(text).ok()?.on(bus).ok());
            let stated = stated.map(|limit| Limit { source: bus.name().to_owned(), ..limit });
            let all = modes.flat_map(|mode| mode.limits(mode.name())).chain(stated);
            limits.extend(all.filter(|limit| limit.parameter == parameter && limit.warning.is_none()));
        }
        limits
    }

    /// Such as `a rule of uart`.
    pub fn kind(&self) -> String {
        match self.article.topic {
            Topic::CommonRule => "a rule".to_owned(),
            Topic::BusRule | Topic::ChipRule => format!("a rule of {}", list(&self.owners)),
            Topic::Parameter => format!("a timing parameter of {}", list(&self.owners)),
        }
    }
}
