//! The names of a vector's bits, as HDL tools write them.

/// A signal's name with its range, from `clk`, `bus [7]` or `bus[7:0]`.
pub struct Vector {
    name: String,
    /// The indices of the most and the least significant bit.
    range: Option<(i32, i32)>,
}

impl Vector {
    pub fn parse(reference: &str) -> Vector {
        let reference = reference.trim_start_matches('\\').replace(" [", "[");
        let ranged = reference.strip_suffix(']').and_then(|open| open.rsplit_once('[')).and_then(|(name, range)| {
            let (left, right) = range.split_once(':')?;
            let range = Some((left.trim().parse().ok()?, right.trim().parse().ok()?));
            Some(Vector { name: name.to_owned(), range })
        });
        ranged.unwrap_or(Vector { name: reference, range: None })
    }

    /// By its range.
    pub fn width(&self) -> u64 {
        self.range.map_or(1, |(left, right)| u64::from(left.abs_diff(right)) + 1)
    }

    /// The name of a bit, counted from the least significant of `width`.
    pub fn bit_name(&self, bit: usize, width: usize) -> String {
        let (left, right) = self.range.unwrap_or((0, 0));
        if width == 1 && right == 0 {
            return self.name.clone();
        }
        let offset = if left < right { -(bit as i64) } else { bit as i64 };
        format!("{}[{}]", self.name, i64::from(right) + offset)
    }

    /// `cs_n[0]`, for the only bit of `cs_n[0:0]`, whose name has no index.
    pub fn indexed_alias(&self) -> Option<String> {
        (self.range == Some((0, 0))).then(|| format!("{}[0]", self.name))
    }
}
