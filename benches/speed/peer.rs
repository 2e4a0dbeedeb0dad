//! The same job done by sigrok-cli.

use std::process::Command;
use std::time::Instant;

use serde_json::Value;

use crate::Result;
use crate::measure::{busglow, output};
use crate::workload::Workload;

/// What sigrok-cli prints for each bus that it is compared on.
const ANNOTATIONS: [(&str, &str); 3] =
    [("i2c:", "i2c=addr-data"), ("spi:", "spi=mosi-transfer:miso-transfer"), ("uart:", "uart=rx-data:tx-data")];

/// Addresses and bytes in the order that sigrok-cli prints them, which for SPI is MISO before MOSI.
fn our_words(workload: &Workload) -> Result<Vec<u64>> {
    let mut words = Vec::new();
    for line in
        output(&mut busglow(&["decode", "--no-settings", &workload.path, "--bus", &workload.bus, "--format", "jsonl"]))?
            .lines()
    {
        let frame: Value = serde_json::from_str(line)?;
        // sigrok-cli prints an SPI transfer only once it has ended.
        let keys: &[&str] =
            if frame["unfinished"] == true { &["data", "rx", "tx"] } else { &["data", "rx", "tx", "miso", "mosi"] };
        words.extend(frame["address"].as_u64());
        words.extend(keys.iter().filter_map(|key| frame[key].as_array()).flatten().filter_map(Value::as_u64));
    }
    Ok(words)
}

/// sigrok-cli's time in seconds, or `None` if it is not installed or cannot read the file. Other bytes are an error.
pub fn time_and_compare(workload: &Workload) -> Result<Option<f64>> {
    let Some((_, annotations)) = ANNOTATIONS.iter().find(|(bus, _)| workload.bus.starts_with(bus)) else {
        return Ok(None);
    };
    let Some(input) = workload.sigrok_input.as_ref().filter(|_| Command::new("sigrok-cli").arg("-V").output().is_ok())
    else {
        return Ok(None);
    };
    let start = Instant::now();
    let text = output(Command::new("sigrok-cli").args(input).args([
        "-i",
        &workload.path,
        "-P",
        &workload.bus,
        "-A",
        annotations,
    ]))?;
    let seconds = start.elapsed().as_secs_f64();
    let values =
        text.lines().filter_map(|line| line.rsplit_once(':')).flat_map(|(_, values)| values.split_whitespace());
    let (theirs, ours): (Vec<u64>, _) =
        (values.filter_map(|word| u64::from_str_radix(word, 16).ok()).collect(), our_words(workload)?);
    if theirs != ours {
        let first = theirs.iter().zip(&ours).take_while(|(theirs, ours)| theirs == ours).count();
        return Err(format!(
            "{}: sigrok-cli gave {} words and busglow {}, which differ from word {first}",
            workload.name,
            theirs.len(),
            ours.len()
        )
        .into());
    }
    Ok(Some(seconds))
}
