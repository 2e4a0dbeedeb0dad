//! Options as they are printed for the user to paste into a shell.

/// An option for the shells of the system that busglow runs on.
pub fn shell_option(flag: &str, value: &str) -> String {
    format!("{flag} {}", quoted(value))
}

/// The command that started this process, as it could be typed again.
pub fn command_line() -> String {
    let arguments = std::env::args_os().skip(1).map(|argument| format!(" {}", quoted(&argument.to_string_lossy())));
    format!("busglow{}", arguments.collect::<String>())
}

fn quoted(value: &str) -> String {
    if cfg!(windows) { quote_for_windows(value) } else { quote_for_posix(value) }
}

fn is_plain(value: &str, allowed: &str) -> bool {
    !value.is_empty() && !value.starts_with('#') && value.chars().all(|c| c.is_alphanumeric() || allowed.contains(c))
}

fn quote_for_posix(value: &str) -> String {
    if is_plain(value, "-_.:=/,+#") { value.to_owned() } else { format!("'{}'", value.replace('\'', r"'\''")) }
}

/// Both cmd and PowerShell take double quotes. Where either would still change the text, only PowerShell has a way to
/// quote it.
fn quote_for_windows(value: &str) -> String {
    if is_plain(value, r"-_.:=/\+#") {
        value.to_owned()
    } else if value.contains(['"', '$', '`']) || value.matches('%').count() > 1 || value.ends_with('\\') {
        format!("'{}'", value.replace('\'', "''"))
    } else {
        format!("\"{value}\"")
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("spi:clk=D0:cs=CS#", "spi:clk=D0:cs=CS#", "spi:clk=D0:cs=CS#")]
    #[case("i2c:scl=Channel 0", "'i2c:scl=Channel 0'", r#""i2c:scl=Channel 0""#)]
    #[case(r"C:\chips\a.toml", r"'C:\chips\a.toml'", r"C:\chips\a.toml")]
    #[case("din=a,b", "din=a,b", r#""din=a,b""#)]
    #[case("din=a&b[0]", "'din=a&b[0]'", r#""din=a&b[0]""#)]
    #[case("din=it's $x", r"'din=it'\''s $x'", "'din=it''s $x'")]
    #[case("#a.toml", "'#a.toml'", r##""#a.toml""##)]
    fn quotes_as_each_shell_needs(#[case] value: &str, #[case] posix: &str, #[case] windows: &str) {
        assert_eq!(quote_for_posix(value), posix);
        assert_eq!(quote_for_windows(value), windows);
    }
}
