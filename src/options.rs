//! Option strings in sigrok's spelling: `name:key=value:key=value`.

use nom::bytes::complete::{take_till, take_while1};
use nom::character::complete::{char, space0};
use nom::combinator::{not, recognize};
use nom::multi::{many0, many0_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct OptionString {
    pub name: String,
    /// Keys are in lower case and occur once.
    pub pairs: Vec<(String, String)>,
}

fn key(input: &str) -> IResult<&str, &str> {
    let word = take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-');
    preceded(char(':'), terminated(delimited(space0, word, space0), char('='))).parse(input)
}

/// Runs up to the next `:key=`, so a path or a channel name may hold a colon.
fn value(input: &str) -> IResult<&str, &str> {
    let part = || take_till(|c| c == ':');
    recognize((part(), many0_count((not(key), char(':'), part())))).parse(input)
}

impl OptionString {
    pub fn parse(text: &str) -> Result<OptionString> {
        let malformed = |_| Error::new(format!("`{text}` is not of the form name:key=value:key=value"));
        let (_, (name, found)) = (value, many0((key, value))).parse(text.trim()).map_err(malformed)?;
        let mut pairs: Vec<(String, String)> = Vec::new();
        for (key, value) in found {
            let key = key.to_lowercase();
            if pairs.iter().any(|(earlier, _)| *earlier == key) {
                return Err(Error::new(format!("`{key}` is given twice in `{text}`")));
            }
            pairs.push((key, value.trim().to_owned()));
        }
        Ok(OptionString { name: name.trim().to_owned(), pairs })
    }

    /// Removes `key` and returns its value.
    pub fn take(&mut self, key: &str) -> Option<String> {
        let position = self.pairs.iter().position(|(name, _)| name == key)?;
        Some(self.pairs.remove(position).1)
    }
}

impl std::fmt::Display for OptionString {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)?;
        self.pairs.iter().try_for_each(|(key, value)| write!(f, ":{key}={value}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colons_stay_in_paths_and_channel_names() {
        let mut parsed = OptionString::parse(r"C:\chips\a.toml:SCL=bus[3:0]: sda = PB1/SDA").unwrap();
        assert_eq!(parsed.name, r"C:\chips\a.toml");
        assert_eq!(parsed.take("scl").as_deref(), Some("bus[3:0]"));
        assert_eq!(parsed.pairs, [("sda".to_owned(), "PB1/SDA".to_owned())]);
    }

    #[rstest::rstest]
    fn a_drive_letter_is_part_of_the_name(
        #[values(r"C:\a.toml", "c:/my chips/a.toml", "D:a.toml", r"\\?\C:\a.toml")] path: &str,
    ) {
        assert_eq!(OptionString::parse(path).unwrap().name, path);
        let parsed = OptionString::parse(&format!("{path}:address=0x75")).unwrap();
        assert_eq!((&*parsed.name, parsed.pairs.len()), (path, 1));
    }

    #[test]
    fn a_repeated_key_is_refused() {
        assert!(OptionString::parse("i2c:scl=0:scl=1").unwrap_err().to_string().contains("given twice"));
    }
}
