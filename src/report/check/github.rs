//! GitHub Actions annotations.

use super::checked::Checked;
use super::items::items;
use crate::gate::Standing;
use crate::text::printable;

fn escape(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn annotation(level: &str, path: &str, title: &str, message: &str) -> String {
    let property = |text: &str| escape(&printable(text)).replace(':', "%3A").replace(',', "%2C");
    // GitHub matches the file against the repository's paths, which have forward slashes on Windows too.
    let path = path.replace(std::path::MAIN_SEPARATOR, "/");
    format!("::{level} file={},title={}::{}\n", property(&path), property(title), escape(message))
}

pub fn annotations(checked: &Checked) -> String {
    if let Err(error) = &checked.result {
        return annotation("error", &checked.path, "busglow", &error.to_string());
    }
    let mut text = String::new();
    for item in items(checked) {
        let level = match item.standing {
            Standing::Fails => "error",
            Standing::Warns => "warning",
            Standing::Waived | Standing::Holds => continue,
        };
        text += &annotation(level, &checked.path, &format!("busglow {}", item.group.name()), &item.text());
    }
    text
}
