//! What `sigrok:DRIVER:key=value` asks of sigrok-cli.

use std::path::Path;

use crate::capture::Channel;
use crate::error::{Error, Result};
use crate::options::OptionString;
use crate::units::Hertz;

const PREFIX: &str = "sigrok:";

/// Whether `path` is `sigrok:DRIVER` and not a file.
pub fn names_an_analyzer(path: &Path) -> bool {
    path.to_str().is_some_and(|name| name.starts_with(PREFIX)) && !path.exists()
}

#[derive(Debug)]
pub struct Request {
    /// With its scan options, as in `ols:conn=/dev/ttyACM0`.
    driver: String,
    /// As sigrok-cli's `--channels`.
    channels: Option<String>,
    /// Each `key=value` for the device, apart from the sample rate.
    config: Vec<String>,
    pub samplerate: Option<Hertz>,
}

impl Request {
    /// `samplerate` is that of `--samplerate`, which outweighs one in the name.
    pub fn parse(name: &str, samplerate: Option<Hertz>) -> Result<Request> {
        let mut options = OptionString::parse(name.strip_prefix(PREFIX).unwrap_or(name))?;
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
        if !options.name.starts_with(char::is_alphanumeric) || !options.name.chars().all(is_plain) {
            return Err(Error::new(format!("`{}` is not the name of a sigrok driver", options.name))
                .help("write sigrok:fx2lafw, or sigrok:DRIVER:key=value; `sigrok-cli -L` lists the drivers"));
        }
        let channels = options.take("channels");
        let mut stated_rate = options.take("samplerate");
        let mut config = Vec::new();
        for setting in options.take("config").iter().flat_map(|settings| settings.split(',')) {
            match setting.strip_prefix("samplerate=") {
                Some(rate) => stated_rate = Some(rate.to_owned()),
                None => config.push(setting.to_owned()),
            }
        }
        let stated_rate = stated_rate.map(|rate| rate.parse().map_err(Error::new)).transpose()?;
        let scan_options: String = options.pairs.iter().map(|(key, value)| format!(":{key}={value}")).collect();
        Ok(Request { driver: options.name + &scan_options, channels, config, samplerate: samplerate.or(stated_rate) })
    }

    /// sigrok-cli would print their voltages as text among the binary samples.
    pub fn leave_out_analog_channels(&mut self, logic: &[Channel]) {
        let Some(chosen) = &self.channels else {
            self.channels = Some(logic.iter().map(|channel| channel.name.as_str()).collect::<Vec<_>>().join(","));
            return;
        };
        let is_logic = |entry: &&str| {
            let is_range = entry.split_once('-').is_some_and(|(first, _)| first.parse::<u32>().is_ok());
            is_range || logic.iter().any(|channel| entry.rsplit('=').next() == Some(&channel.name))
        };
        self.channels = Some(chosen.split(',').filter(is_logic).collect::<Vec<_>>().join(","));
    }

    /// The arguments that choose the device and set it up.
    pub fn arguments(&self) -> Vec<String> {
        let mut arguments = vec!["-d".to_owned(), self.driver.clone()];
        let rate = self.samplerate.map(|rate| format!("samplerate={:.0}", rate.0));
        let config: Vec<String> = rate.into_iter().chain(self.config.iter().cloned()).collect();
        if !config.is_empty() {
            arguments.extend(["-c".to_owned(), config.join(":")]);
        }
        if let Some(channels) = &self.channels {
            arguments.extend(["-C".to_owned(), channels.clone()]);
        }
        arguments
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_option_goes_to_its_own_argument() {
        let name = "sigrok:ols:conn=/dev/ttyACM0:channels=0=SCL,1=SDA:config=rle=on,samplerate=1M";
        let arguments = Request::parse(name, None).unwrap().arguments().join(" ");
        assert_eq!(arguments, "-d ols:conn=/dev/ttyACM0 -c samplerate=1000000:rle=on -C 0=SCL,1=SDA");
    }

    #[test]
    fn analog_channels_are_left_out() {
        let mut request = Request::parse("sigrok:demo:channels=D0=SCL,A0,D1", None).unwrap();
        request.leave_out_analog_channels(&[Channel::new("SCL", 0), Channel::new("D1", 1)]);
        assert_eq!(request.arguments().join(" "), "-d demo -C D0=SCL,D1");
    }

    #[rstest::rstest]
    fn a_driver_has_a_plain_name(#[values("sigrok:", "sigrok:--help", "sigrok:demo:fast")] name: &str) {
        assert!(Request::parse(name, None).unwrap_err().to_string().contains("not the name of a sigrok driver"));
    }
}
