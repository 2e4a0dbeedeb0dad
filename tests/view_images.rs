//! `replay -o`: the files are decoded again, and their pixels and timing checked.

mod common;

use std::fs::{self, File};
use std::io::BufReader;

use common::Bench;
use rstest::rstest;

/// Three pixels: red and green, and from 200 ms on blue in the third alone. It lasts 400 ms.
const STRIP: &str =
    "samplerate 20MHz; bus ws2812; write 0 255 0  255 0 0  0 0 0; wait 190ms; write 0 0 0  0 0 0  0 0 255; wait 200ms";
/// The first dot blinks by itself, with a period of 1 s.
const BLINK: &str = "bus i2c; address 0x74; write 0 1; write 1 8; write 0x11 0x01; write 0x7F 1; write 1 0x4F; write 0x7F 0; \
                     write 0x2D 0x0A; write 0x30 1";

fn made(script: &str, arguments: &str, name: &str) -> BufReader<File> {
    let bench = Bench::with(script);
    bench.run(&format!("replay a.vcd -o {name} {arguments}")).exits(0);
    BufReader::new(File::open(bench.path(name)).unwrap())
}

/// The strongest colour of each of the first three LEDs, or `.` for a dark one.
fn lights(pixels: &[u8], width: usize, bytes: usize) -> String {
    let light = |led: usize| match pixels[(32 * width + 32 * (led + 1)) * bytes..][..3] {
        [red, ..] if red > 200 => 'R',
        [_, green, _] if green > 200 => 'G',
        [.., blue] if blue > 200 => 'B',
        _ => '.',
    };
    (0..3).map(light).collect()
}

#[rstest]
#[case("", "..B")]
#[case("--at 100ms", "RG.")]
fn a_png_shows_the_moment(#[case] arguments: &str, #[case] expected: &str) {
    let mut reader = png::Decoder::new(made(STRIP, arguments, "a.png")).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut pixels).unwrap();
    assert_eq!((info.width, info.height, lights(&pixels, 128, 3)), (128, 64, expected.to_owned()));
}

/// With each picture's time in hundredths of a second.
#[rstest]
#[case(STRIP, "--fps 10", &[("...", 10), ("RG.", 10), ("..B", 30)])]
#[case(STRIP, "--from 100ms --to 300ms --fps 50 --speed 0.5", &[("RG.", 20), ("..B", 22)])]
#[case(BLINK, "--device bu26507gul --from 50ms --to 1.25s --fps 10", &[("R..", 50), ("...", 50), ("R..", 30)])]
fn a_gif_shows_each_picture_for_its_time(
    #[case] script: &str,
    #[case] arguments: &str,
    #[case] expected: &[(&str, u16)],
) {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut decoder = options.read_info(made(script, arguments, "a.gif")).unwrap();
    let width = usize::from(decoder.width());
    let mut seen = Vec::new();
    let mut canvas = vec![0; width * usize::from(decoder.height()) * 4];
    while let Some(frame) = decoder.read_next_frame().unwrap() {
        let opaque = canvas.chunks_mut(4).zip(frame.buffer.chunks(4)).filter(|(_, new)| new[3] > 0);
        opaque.for_each(|(old, new)| old.copy_from_slice(new));
        seen.push((lights(&canvas, width, 4), frame.delay));
    }
    assert_eq!(Vec::from_iter(seen.iter().map(|(lights, delay)| (lights.as_str(), *delay))), expected);
}

#[rstest]
#[case(STRIP, "-o a.jpg", "end the name after -o in .png, .gif or .picture")]
#[case(STRIP, "-o a.gif --to 1000s", "a GIF may have 3000")]
#[case(STRIP, "-o a.gif --from 2s", "before it begins")]
#[case(STRIP, "-o a.gif --from -1s", "before the first sample")]
#[case(STRIP, "-o a.gif --at 1ms", "use --from and --to")]
#[case(STRIP, "-o a.png --fps 10", "apply only to an animation")]
#[case(STRIP, "-o a.png --device ws2812:pixels=4096:width=2", "pixels long")]
#[case(BLINK, "-o a.gif", "no chip is declared")]
fn a_mistake_is_named_and_leaves_no_file(#[case] script: &str, #[case] arguments: &str, #[case] message: &str) {
    let bench = Bench::with(script);
    bench.run(&format!("replay a.vcd {arguments}")).exits(2).says(message);
    assert_eq!(fs::read_dir(bench.path(".")).unwrap().count(), 2);
}
