//! The two pulse widths of a strip: where the line between them lies, and whether the samples keep them apart.

use std::collections::BTreeMap;

use crate::bus::scale::Scale;
use crate::common_rules;
use crate::finding::Finding;
use crate::units::{Seconds, Span, Ticks};

/// A 0 and a 1 differ by about 350 ns, which coarser samples cannot keep apart.
const COARSEST_SAMPLE: Seconds = Seconds(300e-9);
/// Widths that differ by less than this and a sample are one width with some jitter.
const JITTER: f64 = 30e-9;
/// No strip has shorter 1s.
const SHORTEST_ONE: f64 = 400e-9;

/// The shortest and the longest high pulse that were read as a 0, and as a 1.
pub struct SeenWidths {
    first: Option<Span>,
    ranges: [(Ticks, Ticks); 2],
}

impl Default for SeenWidths {
    fn default() -> SeenWidths {
        SeenWidths { first: None, ranges: [(Ticks(i64::MAX), Ticks(0)); 2] }
    }
}

impl SeenWidths {
    #[inline(always)]
    pub fn add(&mut self, is_one: bool, pulse: Span) {
        let (shortest, longest) = &mut self.ranges[usize::from(is_one)];
        if !(*shortest..=*longest).contains(&pulse.length()) {
            *shortest = pulse.length().min(*shortest);
            *longest = pulse.length().max(*longest);
            self.first.get_or_insert(pulse);
        }
    }

    /// One true width shows as two neighbouring numbers of samples. So 0s and 1s that are neighbours can be told apart
    /// only if each also shows its other number.
    pub fn undersampled(&self, scale: Scale) -> Option<Finding> {
        let [(shortest_zero, longest_zero), (shortest_one, longest_one)] = self.ranges;
        let apart = |shorter: Ticks, longer: Ticks| (longer.0 - shorter.0) as f64 / scale.period;
        let are_neighbours = longest_zero > Ticks(0) && apart(longest_zero, shortest_one) < 1.5;
        let each_shows_two = apart(shortest_zero, longest_zero) > 0.5 && apart(shortest_one, longest_one) > 0.5;
        let is_coarse = scale.period > scale.timebase?.ticks_in(COARSEST_SAMPLE);
        let message = "A 0 and a 1 on DIN can last the same number of samples, so bits may be wrong. \
                       Record at a higher rate, such as 24 MHz.";
        (is_coarse || (are_neighbours && !each_shows_two)).then_some(Finding::warning(
            common_rules::UNDERSAMPLED,
            self.first?,
            message.to_owned(),
        ))
    }
}

/// Pulses whose widths lie close together, in seconds.
#[derive(Clone, Copy)]
struct Cluster {
    shortest: f64,
    longest: f64,
    count: usize,
}

/// The longest 0 and the shortest 1 among `widths`, or `None` if they show only one width.
pub fn gap_between_bits(widths: impl Iterator<Item = Ticks>, period: Seconds, scale: Scale) -> Option<(f64, f64)> {
    let timebase = scale.timebase?;
    let sample = timebase.length(Ticks(1)).0 * scale.period;
    let mut counts: BTreeMap<Ticks, usize> = BTreeMap::new();
    widths.for_each(|width| *counts.entry(width).or_default() += 1);
    let mut clusters: Vec<Cluster> = Vec::new();
    for (width, count) in counts.into_iter().map(|(width, count)| (timebase.length(width).0, count)) {
        match clusters.last_mut() {
            _ if width > period.0 => break,
            Some(last) if width - last.longest < sample * 1.25 + JITTER => {
                last.longest = width;
                last.count += count;
            }
            _ => clusters.push(Cluster { shortest: width, longest: width, count }),
        }
    }
    let are_bits = |pair: &&[Cluster]| pair[0].shortest <= period.0 / 2.0 && pair[1].longest >= SHORTEST_ONE;
    let weight =
        |pair: &&[Cluster]| (pair[1].shortest - pair[0].longest) * (pair[0].count.min(pair[1].count) as f64).sqrt();
    let clearest = clusters.windows(2).filter(are_bits).max_by(|a, b| weight(a).total_cmp(&weight(b)));
    // With coarse samples the two widths touch, and each takes half of four or more numbers of samples.
    let touching = clusters.iter().filter(|it| it.longest - it.shortest > (sample * 2.5).max(200e-9) && sample > 0.0);
    match (touching.max_by_key(|cluster| cluster.count), clearest) {
        (Some(both), clearest) if clearest.is_none_or(|pair| pair[0].count.min(pair[1].count) * 8 < both.count) => {
            let middle = (both.shortest + both.longest) / 2.0;
            Some((middle - sample / 2.0, middle + sample / 2.0))
        }
        (_, clearest) => clearest.map(|pair| (pair[0].longest, pair[1].shortest)),
    }
}
