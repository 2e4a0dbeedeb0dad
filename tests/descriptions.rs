//! Users' own chips: the parts of the format that no built-in chip uses, and mistakes shown against their line.

mod common;

use common::Bench;
use rstest::rstest;

const HEAD: &str = "version = 1\nname = 'mine'\n[bus.i2c]\naddress = 0x30\n[[register]]\nname = 'first'\naddress = 0\n";

#[rstest]
#[case("feilds.A.bits = 0", "line 8: unknown key `feilds`")]
#[case("fields.A.bits = '8:0'", "line 8: `bits` must be one bit")]
#[case("fields.A.bits = '3:0'\nfields.B.bits = 0", "overlap")]
#[case("fields.A = { bits = 0, values = ['a', 'b', 'c'] }", "only 2 values")]
#[case("fields.A = { bits = 0, show = '{valeu}' }", "line 8: there is no name `valeu`")]
#[case("fields.A = { bits = 0, clears = 'nothing' }", "must name a page or a register")]
#[case("page = 'two'", "no page in [pages] has this name")]
#[case("count = 4000000000", "at most 65536")]
#[case("reset = 0x1FF", "does not fit 8 bits")]
#[case("[leds]\nrows = 0\ncolumns = 1\nfull = 1\nfactors = []", "line 9: this must be a whole number from 1")]
#[case("count = 257", "does not fit")]
#[case("[[register]]\nname = 'second'\naddress = 0", "line 10: address 00h already belongs to `first`")]
#[case("[let]\na = 'b'\nb = 'a'", "line 9: there is no name `b`")]
#[case("[[rule]]\nname = 'r'\non = 'B'\nwhen = 1\nmessage = ''", "line 10: `B` is not a register")]
#[case("[bus.spi]", "line 8: SPI needs a `frame`")]
#[case("[bus.sp-d8]\naddress = 1", "the [stream] does not suit this bus")]
#[case("[options]\nr = { unit = 'ohm', default = '1V' }", "line 9: `1V` is not a resistance")]
fn a_mistake_is_shown_against_its_line(#[case] tail: &str, #[case] message: &str) {
    let bench = Bench::new();
    bench.write("mine.toml", format!("{HEAD}{tail}"));
    bench.run("devices mine.toml").exits(2).says("mine.toml: line ").says(message).says("^");
}

#[test]
fn a_description_saved_as_utf_16_beside_its_settings_is_found_and_read() {
    let bench = Bench::new();
    bench.synth("board/a.vcd", "bus i2c; address 0x30; write 0 3");
    let text = format!("\u{feff}{HEAD}fields.A = {{ bits = '1:0', show = '{{value}} µs' }}").replace('\n', "\r\n");
    bench.write("board/mine.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    bench.write("board/a.toml", "version = 1\ndevice = 'mine.toml'");
    bench.run("decode board/a.vcd").prints("00h A=3 (3 µs)");
}

const WIDE: &str = "version = 1
name = 'wide'
bus.i2c = { address = 0x30, readable = true }
bus.spi = { frame = 'WxxxAAAA AAAAAAAA DDDDDDDD DDDDDDDD', burst = true, readable = true }
pointer = { address_bytes = 2, value_bytes = 2 }
register = [{ name = 'level', address = 0x100, count = 2, fields.LEVEL.bits = '11:0' }]";

#[rstest]
#[case("bus i2c; address 0x30; write 1 0 0x01 0x23 0x04 0x56; read 1 1 -> 0x04 0x57")]
#[case("bus spi; write 0x81 0 0x01 0x23 0x04 0x56; read 1 1 -> 0x04 0x57")]
fn addresses_and_values_of_two_bytes(#[case] script: &str) {
    let bench = Bench::with(script);
    bench.write("wide.toml", WIDE);
    bench
        .run("decode a.vcd -d wide.toml")
        .prints("100h LEVEL[0]=291")
        .prints("101h LEVEL[1]=1110")
        .prints("read 101h LEVEL[1]=1111");
    assert_eq!(bench.faults("-d wide.toml"), ["error readback-mismatch"]);
}

#[test]
fn every_built_in_chip_has_a_reference_and_a_page_that_names_its_rules() {
    let bench = Bench::new();
    for chip in bench.run("devices -f json").json()["devices"].as_array().unwrap() {
        let name = chip["name"].as_str().unwrap();
        bench.run(&format!("devices {name}")).exits(0).prints("Registers").prints("Sources");
        let page = std::fs::read_to_string(format!("docs/chips/{name}.md")).unwrap();
        for rule in bench.run(&format!("devices {name} -f json")).json()["rules"].as_array().unwrap() {
            assert!(page.contains(rule["rule"].as_str().unwrap()), "{name}: {rule}");
        }
    }
}
