//! Files that people write. TOML is read so that every mistake can be shown against its line.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::marker::PhantomData;
use std::path::Path;

use serde::Deserialize;
use serde::de::{self, DeserializeOwned, Deserializer, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result};
use crate::spelling::did_you_mean;
use crate::text::decode_document;

const DOCUMENT_LIMIT: u64 = 4 << 20;

/// What the TOML reader says, and what a user would say.
const PLAIN_WORDS: [(&str, &str); 10] = [
    ("unknown field", "unknown key"),
    ("unknown variant", "unknown value"),
    ("expected a sequence", "expected a list in square brackets"),
    ("missing field", "missing key"),
    ("expected i64", "expected a whole number, without quotes"),
    ("expected u8", "expected a whole number from 0 to 255"),
    ("expected u16", "expected a whole number from 0 to 65535"),
    ("expected u32", "expected a whole number from 0 up"),
    ("expected usize", "expected a whole number from 0 up"),
    ("\n", "; "),
];

/// The TOML reader's message for an unknown key or word quotes that first, and then the known ones.
fn with_suggestion(error: Error, message: &str) -> Error {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match quoted.next().filter(|_| message.starts_with("unknown ")) {
        Some(typed) => error.suggest(typed, quoted),
        None => error,
    }
}

/// Reads a file that a person wrote; `-` is stdin.
pub fn read_document(path: &Path) -> Result<String> {
    #[cfg(fuzzing)]
    crate::fuzz_files::check_allowed(path)?;
    let read = || -> Result<String> {
        let input: Box<dyn Read> =
            if path == Path::new("-") { Box::new(std::io::stdin()) } else { Box::new(File::open(path)?) };
        let mut bytes = Vec::new();
        input.take(DOCUMENT_LIMIT + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > DOCUMENT_LIMIT {
            return Err(Error::new(
                "the file is larger than 4 MiB, which is the limit for scripts, settings and descriptions",
            ));
        }
        Ok(decode_document(&bytes))
    };
    read().map_err(|error| error.in_file(path.display()))
}

/// The keys of a TOML text, even if it has mistakes. They tell what the file was meant to be.
pub fn top_level_of(text: &str) -> toml::Table {
    text.parse().unwrap_or_else(|_| outline(text))
}

/// The top-level keys and tables of a text that is no valid TOML.
fn outline(text: &str) -> toml::Table {
    let mut table = toml::Table::new();
    let mut is_top_level = true;
    for line in text.lines().map(str::trim) {
        if let Some(heading) = line.strip_prefix('[') {
            let name = heading.trim_start_matches('[').split(['.', ']']).next().unwrap_or_default();
            table.insert(name.to_owned(), toml::Table::new().into());
            is_top_level = false;
        } else if let Some((key, value)) =
            line.split_once('=').filter(|_| is_top_level && !line.starts_with(['#', '"', '\'']))
        {
            let number = value.split('#').next().and_then(|value| value.trim().parse::<i64>().ok());
            table.insert(key.trim().to_owned(), number.map_or_else(|| "".into(), toml::Value::from));
        }
    }
    table
}

/// A string, number or boolean as its text, with its place in the file.
pub type Text = Spanned<Scalar>;

#[derive(Clone, Debug, PartialEq)]
pub struct Scalar(pub String);

impl std::ops::Deref for Scalar {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Scalar, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => Ok(Scalar(text)),
            toml::Value::Integer(number) => Ok(Scalar(number.to_string())),
            toml::Value::Float(number) => Ok(Scalar(number.to_string())),
            toml::Value::Boolean(truth) => Ok(Scalar(u8::from(truth).to_string())),
            other => {
                Err(de::Error::custom(format!("expected a string or a number here, not this {}", other.type_str())))
            }
        }
    }
}

/// One string or a list of them.
#[derive(Clone, Debug, Default)]
pub struct Texts(pub Vec<Text>);

impl<'de> Deserialize<'de> for Texts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Texts, D::Error> {
        enum Shape {
            One(String),
            Many(Vec<Text>),
        }
        struct ShapeVisitor;
        impl<'de> Visitor<'de> for ShapeVisitor {
            type Value = Shape;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a string or a list of strings")
            }

            fn visit_str<E>(self, text: &str) -> Result<Shape, E> {
                Ok(Shape::One(text.to_owned()))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Shape, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(items)).map(Shape::Many)
            }
        }
        impl<'de> Deserialize<'de> for Shape {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Shape, D::Error> {
                deserializer.deserialize_any(ShapeVisitor)
            }
        }
        let shape = Spanned::<Shape>::deserialize(deserializer)?;
        let span = shape.span();
        Ok(Texts(match shape.into_inner() {
            Shape::One(text) => vec![Spanned::new(span, Scalar(text))],
            Shape::Many(texts) => texts,
        }))
    }
}

/// A table whose keys the writer chooses, in the order of the file.
#[derive(Debug)]
pub struct Named<T>(pub Vec<(Spanned<String>, T)>);

impl<T> Default for Named<T> {
    fn default() -> Self {
        Named(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
            type Value = Named<T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a table")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Named<T>, A::Error> {
                let mut entries: Vec<(Spanned<String>, T)> =
                    std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>()?;
                entries.sort_by_key(|(key, _)| key.span().start);
                Ok(Named(entries))
            }
        }
        deserializer.deserialize_map(Entries(PhantomData))
    }
}

/// The text of a TOML file and the name to call it by.
#[derive(Clone, Copy)]
pub struct Document<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

impl Document<'_> {
    /// Checks `version` before anything else, so that a newer file is refused as such and not for its new keys.
    pub fn parse<T: DeserializeOwned>(&self, newest_version: i64) -> Result<T> {
        let table = DeTable::parse(self.text).map_err(|failure| self.explain(&failure))?;
        let read_version = |value: &Spanned<DeValue>| Spanned::<i64>::deserialize(value.clone().into_deserializer());
        match table.get_ref().get("version").map(read_version).transpose().map_err(|failure| self.explain(&failure))? {
            Some(version) if (1..=newest_version).contains(version.get_ref()) => {
                T::deserialize(table.into_deserializer()).map_err(|failure| self.explain(&failure))
            }
            Some(version) => {
                let error = Error::new(format!(
                    "this busglow reads version {newest_version} of the format, not {}",
                    version.get_ref()
                ));
                Err(self.blame(&version, error.help("upgrade busglow")))
            }
            None => {
                let error = Error::new("the file has no `version`").in_file(self.name);
                let error = error.help(format!("put `version = {newest_version}` on the first line"));
                let mistyped = table.get_ref().keys().find(|key| did_you_mean(key.get_ref(), ["version"]).is_some());
                Err(mistyped
                    .into_iter()
                    .fold(error, |error, key| self.blame(key, error).suggest(key.get_ref(), ["version"])))
            }
        }
    }

    fn explain(&self, failure: &toml::de::Error) -> Error {
        let reword = |cause: String, (theirs, ours): &(&str, &str)| cause.replace(theirs, ours);
        let mut error =
            Error::new(PLAIN_WORDS.iter().fold(failure.message().trim().to_owned(), reword)).in_file(self.name);
        error = with_suggestion(error, failure.message());
        let Some(span) = failure.span() else { return error };
        // In Shift JIS, GBK and Big5 the second byte of a letter may be a backslash.
        let before = self.text.get(..span.start).and_then(|before| before.strip_suffix('\\'));
        if before.is_some_and(|before| before.ends_with(|letter: char| !letter.is_ascii())) {
            error = error.help("if the line looks garbled, save the file as UTF-8");
        }
        error.at_range(self.text, span)
    }

    /// Points `error` at the place of `value`.
    pub fn blame<T>(&self, value: &Spanned<T>, error: Error) -> Error {
        error.in_file(self.name).at_range(self.text, value.span())
    }

    pub fn fault<T>(&self, value: &Spanned<T>, cause: impl fmt::Display) -> Error {
        self.blame(value, Error::new(cause))
    }

    /// Runs `parse` on a value and points its error at that value.
    pub fn read<T>(&self, text: &Text, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        parse(text.get_ref()).map_err(|error| self.blame(text, error))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(b"version = '1'", "line 1: invalid type: string \"1\", expected a whole number")]
    #[case(b"version = 1\ntitle = \"\x95\x5C\x8E\xA6\"", "save the file as UTF-8")]
    fn mistakes_are_named_in_plain_words(#[case] bytes: &[u8], #[case] message: &str) {
        let error = Document { name: "a.toml", text: &decode_document(bytes) }.parse::<toml::Table>(1).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}
