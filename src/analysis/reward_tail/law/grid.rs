//! Probability masses with two indices: a strip for each of some consecutive rows.

use super::strip::Strip;

/// An empty strip takes the memory of this many masses.
const ROW_CELLS: usize = 4;

#[derive(Clone, Debug, Default)]
pub(super) struct Grid {
    /// The number of the first row.
    pub start: i64,
    pub rows: Vec<Strip>,
}

impl Grid {
    fn end(&self) -> i64 {
        self.start + self.rows.len() as i64
    }

    pub fn iter(&self) -> impl Iterator<Item = (i64, &Strip)> {
        (self.start..).zip(&self.rows).filter(|(_, strip)| !strip.masses.is_empty())
    }

    /// The number of masses.
    pub fn masses(&self) -> usize {
        self.rows.iter().map(|strip| strip.masses.len()).sum()
    }

    /// Its memory, in masses.
    pub fn cells(&self) -> usize {
        self.masses() + ROW_CELLS * self.rows.len().saturating_sub(1)
    }

    /// Becomes the sum of the parts, each multiplied by a weight and moved by some rows and some places within
    /// them. Fails if that takes more than `most` cells.
    pub fn gather<'a>(
        &mut self,
        parts: impl Iterator<Item = (&'a Grid, f64, [i64; 2])> + Clone,
        most: usize,
    ) -> Option<()> {
        let parts = parts.filter(|(grid, ..)| !grid.rows.is_empty());
        self.start = parts.clone().map(|(grid, _, [rows, _])| grid.start + rows).min().unwrap_or(0);
        let end = parts.clone().map(|(grid, _, [rows, _])| grid.end() + rows).max().unwrap_or(0);
        let height = usize::try_from(end - self.start).ok()?;
        let mut room = most.checked_sub(height.checked_mul(ROW_CELLS)?)?;
        self.rows.resize_with(height, Strip::default);
        for (row, strip) in (self.start..).zip(&mut self.rows) {
            let parts = parts.clone().filter_map(|(grid, weight, [rows, places])| {
                Some((grid.rows.get(usize::try_from(row - rows - grid.start).ok()?)?, weight, places))
            });
            strip.gather(parts, room)?;
            room -= strip.masses.len();
        }
        Some(())
    }

    /// Drops the masses below `least` from both ends of each row, and returns their sum.
    pub fn trim(&mut self, least: f64) -> f64 {
        let dropped = self.rows.iter_mut().map(|strip| strip.trim(least)).sum();
        let is_used = |strip: &Strip| !strip.masses.is_empty();
        self.rows.truncate(self.rows.iter().rposition(is_used).map_or(0, |last| last + 1));
        let first = self.rows.iter().position(is_used).unwrap_or(0);
        self.rows.drain(..first);
        self.start += first as i64;
        dropped
    }
}
