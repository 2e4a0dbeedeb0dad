//! Lays out each group of LEDs in a board file: rings, digits and free positions here, and matrices in `matrix`.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::expression::Variables;
use super::matrix::add_matrix;
use super::raw;
use super::scope::{LONGEST_SIDE, Scope, choose};
use super::wiring::{LayoutBuilder, Site};
use crate::emulator::{COLON_WIDTH, Grid, Layout, Pixel, Place, Segment};
use crate::error::{Error, Result};

/// From one LED of a ring to the next, in pixels. It is longer than a pixel's diagonal, so no two share a pixel.
const RING_SPACING: f64 = 1.5;
/// Far beyond any board in any unit, and still exact enough in an `f32`.
const FARTHEST: f64 = 1e6;

/// `chips` are the name and the LEDs of each chip, of which there is at least one.
pub fn lay_out(scope: &Scope, file: &raw::File, chips: &[(&str, Grid)]) -> Result<Layout> {
    let mut builder = LayoutBuilder::new(scope, chips, file);
    file.matrix.iter().try_for_each(|matrix| add_matrix(&mut builder, matrix))?;
    file.ring.iter().try_for_each(|ring| add_ring(&mut builder, ring))?;
    file.digits.iter().try_for_each(|digits| add_digits(&mut builder, digits))?;
    file.free.iter().try_for_each(|free| add_free(&mut builder, free))?;
    let layout = builder.finish();
    if layout.lights.is_empty() {
        let error = Error::new("the board has no LEDs").help("add a [[matrix]], [[ring]], [[digits]] or [[free]]");
        return Err(scope.document.blame(&file.name, error));
    }
    Ok(layout)
}

/// The nth dot of a ring or of a list of positions.
fn nth_dot(n: usize, (x, y): (f64, f64), span: Range<usize>) -> Site {
    // Without this, the last digit of a sine could move an LED to the next pixel on another machine.
    let tidy = |length: f64| ((length * 1000.0).round() / 1000.0) as f32;
    let place = Place::dot(tidy(x), tidy(y));
    let variables = Variables { x: place.pixel.x, y: place.pixel.y, n, ..Variables::default() };
    Site { place, variables, rank: n, span }
}

fn add_ring(builder: &mut LayoutBuilder, ring: &raw::Ring) -> Result<()> {
    let scope = builder.scope;
    let length = |text: &_| scope.number(text, 0.0..=LONGEST_SIDE as f64);
    let count = scope.length(&ring.count)?;
    let fitting = if count == 1 { 0.0 } else { (RING_SPACING / 2.0 / (PI / count as f64).sin()).ceil() };
    let radius = ring.radius.as_ref().map_or(Ok(fitting), length)?;
    let centre = ring.centre.as_ref().map_or(Ok((radius, radius)), |centre| scope.position(centre, length))?;
    let first = ring.angle.as_ref().map_or(Ok(0.0), |angle| scope.number(angle, -360.0..=360.0))?.to_radians();
    let step = if scope.truth(&ring.clockwise, true)? { TAU } else { -TAU } / count as f64;
    let wiring = builder.wiring(&ring.output, &ring.colours)?;
    (0..count).try_for_each(|n| {
        let angle = first + step * n as f64;
        let position = (centre.0 + radius * angle.sin(), centre.1 - radius * angle.cos());
        builder.add(&wiring, &nth_dot(n, position, ring.count.span()))
    })
}

fn add_free(builder: &mut LayoutBuilder, free: &raw::Free) -> Result<()> {
    let scope = builder.scope;
    let pitch = free.pitch.as_ref().map_or(Ok(1.0), |pitch| scope.number(pitch, 0.001..=FARTHEST))?;
    let wiring = builder.wiring(&free.output, &free.colours)?;
    free.positions.iter().enumerate().try_for_each(|(n, position)| {
        let (x, y) = scope.position(position, |text| scope.number(text, 0.0..=FARTHEST))?;
        builder.add(&wiring, &nth_dot(n, (x / pitch, y / pitch), position.span()))
    })
}

/// Reads names such as `A B C`. A `-` is an output that lights nothing.
fn parse_segments(text: &str) -> Result<Vec<Option<Segment>>> {
    const MOST_OUTPUTS: usize = 32;
    let names = Segment::OF_DIGITS.map(|segment| (segment.name(), Some(segment)));
    let choices = [&names[..], &[("-", None)]].concat();
    let mut segments = Vec::new();
    for name in text.split([' ', ',']).filter(|name| !name.is_empty()) {
        match choose(name, &choices)? {
            Some(segment) if segments.contains(&Some(segment)) => {
                return Err(Error::new(format!("segment {name} is named twice")));
            }
            segment => segments.push(segment),
        }
    }
    if segments.len() > MOST_OUTPUTS || segments.iter().all(Option::is_none) {
        return Err(Error::new(format!("name 1 to {MOST_OUTPUTS} segments, as in \"A B C D E F G DP\"")));
    }
    Ok(segments)
}

fn add_digits(builder: &mut LayoutBuilder, digits: &raw::Digits) -> Result<()> {
    let scope = builder.scope;
    let (left, top) = scope.corner(&digits.at)?;
    let count = scope.length(&digits.count)?;
    let segments = scope.document.read(&digits.segments, parse_segments)?;
    let wiring = builder.wiring(&digits.output, &digits.colours)?;
    let colons = colons_by_digit(scope, digits, count)?;
    let mut shift = 0.0;
    for (x, colon) in colons.into_iter().enumerate() {
        let pixel = Pixel { x: left + x, y: top };
        let site = |segment: Segment, position: usize| Site {
            place: Place { x: pixel.x as f32 + shift, y: top as f32, pixel, segment: Some(segment) },
            variables: Variables { x, n: x, segment: position, ..Variables::default() },
            rank: x * segments.len() + position,
            span: digits.count.span(),
        };
        for (position, segment) in segments.iter().enumerate() {
            segment.iter().try_for_each(|segment| builder.add(&wiring, &site(*segment, position)))?;
        }
        if let Some(colon) = colon {
            builder.add(&builder.wiring(&colon.output, &digits.colours)?, &site(Segment::Colon, 0))?;
            shift += COLON_WIDTH;
        }
    }
    Ok(())
}

/// For each digit, the colon that follows it.
fn colons_by_digit<'a>(scope: &Scope, digits: &'a raw::Digits, count: usize) -> Result<Vec<Option<&'a raw::Colon>>> {
    let mut colons = vec![None; count];
    for colon in &digits.colons {
        if colon.output.number.is_none() && colon.output.row.is_none() {
            return Err(scope.document.fault(&colon.after, "a colon's `output` needs a `number` or a `row`"));
        }
        if colons[scope.whole(&colon.after, 1..=count)? - 1].replace(colon).is_some() {
            return Err(scope.document.fault(&colon.after, "this digit has a colon already"));
        }
    }
    Ok(colons)
}
