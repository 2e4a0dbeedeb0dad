//! Options as they are printed for the user to paste into a shell.

pub fn shell_option(flag: &str, value: &str) -> String {
    let plain = value.chars().all(|c| c.is_alphanumeric() || "-_.:=/,+#".contains(c));
    if plain { format!("{flag} {value}") } else { format!("{flag} '{}'", value.replace('\'', r"'\''")) }
}
