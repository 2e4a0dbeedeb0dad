use rstest::rstest;

use super::TrafficPattern;
use super::automaton::Automaton;
use super::model::Element;

fn matches(pattern: &[Element], bytes: &[u8]) -> bool {
    let mut automaton = Automaton::default();
    automaton.restart(pattern);
    automaton.take(pattern, bytes.chunks(1));
    automaton.matches(pattern)
}

#[rstest]
#[case("mosi", b"", true)]
#[case("mosi []", b"", true)]
#[case("mosi []", b"\x01", false)]
#[case("mosi [01 60 ??]", b"\x01\x60\xA0", true)]
#[case("mosi [01 60 ??]", b"\x01\x60", false)]
#[case("mosi [01 60]", b"\x01\x60\xA0", false)]
#[case("mosi [0x01, 6?, a0h]", b"\x01\x6F\xA0", true)]
#[case("mosi [1 ..]", b"\x01", true)]
#[case("mosi [1]", b"\x11", false)]
#[case("mosi [.. 01 02]", b"\x01\x01\x02", true)]
#[case("mosi \"OK\"", b"OK\n", false)]
#[case("tx \"OK\"", b"OK\r\n", true)]
#[case("tx \"OK\"", b"\rOK\n", true)]
#[case("tx \"OK\"", b"NOT OK\r\n", false)]
#[case("tx \"OK\\n\"", b"OK\r\n", false)]
#[case("tx [.. \"OK\"]", b"NOT OK\r\n", true)]
#[case("rx \"\\x1B\\\"µ]\"", b"\x1B\"\xC2\xB5]", true)]
fn a_pattern_describes_all_of_the_data(#[case] text: &str, #[case] bytes: &[u8], #[case] expected: bool) {
    assert_eq!(matches(&TrafficPattern::parse(text).unwrap().data, bytes), expected);
}

#[rstest]
#[case("write", "an I2C address must follow")]
#[case("write 0x90", "write 0x48; if it is a 10-bit address, write 0x090")]
#[case("write 72", "`72` is not an I2C address")]
#[case("read 0x400", "`0x400` is not an I2C address")]
#[case("mosi [01", "no closing `]`")]
#[case("mosi [0G]", "`0G` is not a word in hex")]
#[case("mosi 01", "`01` cannot follow `mosi`")]
#[case("tx \"OK", "no closing quote")]
#[case("tx \"\"", "is empty")]
#[case("tx \"\\q\"", "`\\q` is not a known escape")]
#[case("tx \"a\\nb\"", "more than one line")]
#[case("read-after-nack", "is not a traffic pattern")]
fn a_mistake_is_named(#[case] text: &str, #[case] message: &str) {
    let error = TrafficPattern::parse(text).unwrap_err().to_string();
    assert!(error.contains(message), "{error}");
}

fn matches_by_backtracking(pattern: &[Element], bytes: &[u8]) -> bool {
    let Some((first, rest)) = pattern.split_first() else { return bytes.is_empty() };
    let after_one = if *first == Element::AnyWords { pattern } else { rest };
    (first.can_be_skipped() && matches_by_backtracking(rest, bytes))
        || (!bytes.is_empty() && first.accepts(&bytes[..1]) && matches_by_backtracking(after_one, &bytes[1..]))
}

#[test]
fn the_automaton_agrees_with_backtracking_on_every_short_case() {
    let mut elements = TrafficPattern::parse("mosi [00 01 ?? ..]").unwrap().data;
    elements.push(Element::Optional(1));
    for number in 0..5usize.pow(5) {
        let pattern: Vec<Element> = (0..5).map(|place| elements[number / 5usize.pow(place) % 5].clone()).collect();
        for bits in 1..64u8 {
            let bytes: Vec<u8> = (0..bits.ilog2()).map(|bit| bits >> bit & 1).collect();
            assert_eq!(matches(&pattern, &bytes), matches_by_backtracking(&pattern, &bytes), "{pattern:?} {bytes:?}");
        }
    }
}
