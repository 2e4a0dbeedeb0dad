//! Which stretch of time the waveform's columns show.

use std::ops::RangeInclusive;

use crate::units::{Span, Tick, Ticks};

/// At the closest zoom a sample is this wide.
const COLUMNS_PER_SAMPLE: f64 = 8.0;

#[derive(Clone, Debug)]
pub struct Viewport {
    /// The first tick of column 0.
    start: Tick,
    ticks_per_column: f64,
    pub columns: u16,
    capture: Span,
    sample: f64,
}

impl Viewport {
    /// The whole of a `capture` whose samples are `period` ticks apart.
    pub fn new(capture: Span, period: f64, columns: u16) -> Viewport {
        let mut viewport =
            Viewport { start: capture.start, ticks_per_column: 1.0, columns, capture, sample: period.max(1.0) };
        viewport.show(capture, 0.0);
        viewport
    }

    pub fn set_capture(&mut self, capture: Span) {
        self.capture = capture;
    }

    fn zooms(&self) -> RangeInclusive<f64> {
        let closest = self.sample / COLUMNS_PER_SAMPLE;
        closest..=closest.max(2.0 * self.capture.length().0 as f64 / self.width())
    }

    fn width(&self) -> f64 {
        f64::from(self.columns.max(1))
    }

    pub fn ticks_per_column(&self) -> f64 {
        self.ticks_per_column
    }

    pub fn ticks_in(&self, columns: f64) -> Ticks {
        Ticks((columns * self.ticks_per_column).ceil() as i64)
    }

    /// It may lie outside the viewport.
    pub fn column_of(&self, tick: Tick) -> i64 {
        let column = ((tick - self.start).0 as f64 / self.ticks_per_column).floor().clamp(-1e12, 1e12) as i64;
        // Rounding must not put a tick in another column than `first_tick_of` does.
        column - i64::from(self.first_tick_of(column) > tick) + i64::from(self.first_tick_of(column + 1) <= tick)
    }

    pub fn first_tick_of(&self, column: i64) -> Tick {
        self.start + self.ticks_in(column as f64)
    }

    /// The ticks of a column. Between two samples there may be none, and then the span ends before it starts.
    pub fn span_of(&self, column: i64) -> Span {
        Span::new(self.first_tick_of(column), self.first_tick_of(column + 1) + Ticks(-1))
    }

    pub fn span(&self) -> Span {
        Span::new(self.start, self.first_tick_of(self.columns.into()))
    }

    /// Keeps the same stretch of time in view.
    pub fn resize(&mut self, columns: u16) {
        let length = self.ticks_per_column * self.width();
        self.columns = columns;
        self.set_zoom(length / self.width());
    }

    fn set_zoom(&mut self, ticks_per_column: f64) {
        self.ticks_per_column = ticks_per_column.clamp(*self.zooms().start(), *self.zooms().end());
    }

    /// Centres `span`, with room of `margin` times its length on each side.
    pub fn show(&mut self, span: Span, margin: f64) {
        self.set_zoom((span.length().0 as f64 * (1.0 + 2.0 * margin) + 1.0) / self.width());
        self.place(span.start + Ticks(span.length().0 / 2), self.width() / 2.0);
        self.start = self.start.min(span.start);
    }

    pub fn place(&mut self, tick: Tick, column: f64) {
        self.start = tick + Ticks(-(column * self.ticks_per_column) as i64);
    }

    /// A `factor` over 1 shows more time. `anchor` stays in its column.
    pub fn zoom(&mut self, factor: f64, anchor: Tick) {
        let column = (anchor - self.start).0 as f64 / self.ticks_per_column;
        self.set_zoom(self.ticks_per_column * factor);
        self.place(anchor, column);
    }

    pub fn pan(&mut self, columns: f64) {
        self.start = self.start + Ticks(self.ticks_in(columns.abs()).0 * columns.signum() as i64);
    }

    /// Scrolls if `tick` is out of view: just enough for a near one, to the middle for a far one.
    pub fn reveal(&mut self, tick: Tick) {
        let column = self.column_of(tick) as f64;
        let width = self.width();
        if !(-width / 4.0..width * 1.25).contains(&column) {
            self.place(tick, width / 2.0);
        } else if !(0.0..width).contains(&column) {
            self.place(tick, if column < 0.0 { width * 0.1 } else { width * 0.9 });
        }
    }
}
