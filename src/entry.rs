//! The explanation of a rule or a timing parameter. A finding is made from its rule's entry, so no rule lacks one.

/// Every text is made of whole sentences.
#[derive(Debug, PartialEq)]
pub struct Advice {
    pub meaning: &'static str,
    pub causes: &'static [&'static str],
    pub remedy: &'static str,
}

#[derive(Debug)]
pub struct RuleEntry {
    pub name: &'static str,
    /// Says when a finding of the rule is an error, and when it is a warning.
    pub severity: &'static str,
    pub advice: Advice,
}

/// Defines a constant for each rule, and `RULES`, which lists them all.
macro_rules! rule_entries {
    ($($constant:ident = $name:literal { severity: $severity:literal, $($key:ident: $text:expr,)* })*) => {
        $(pub const $constant: &$crate::entry::RuleEntry = &$crate::entry::RuleEntry {
            name: $name,
            severity: $severity,
            advice: $crate::entry::Advice { $($key: $text,)* },
        };)*

        pub const RULES: &[&$crate::entry::RuleEntry] = &[$($constant),*];
    };
}
pub(crate) use rule_entries;
