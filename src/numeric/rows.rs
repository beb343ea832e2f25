//! Compressed sparse rows (CSR): lists of any length in one block of memory. Every kind of chain keeps its
//! transitions in these.

use std::ops::{Index, Range};

#[derive(Clone, Debug)]
pub(crate) struct SparseRows<T> {
    starts: Vec<u32>,
    /// All the rows, one after another. Entries at the end that are in no row yet form the next.
    pub entries: Vec<T>,
}

impl<T> Default for SparseRows<T> {
    fn default() -> Self {
        SparseRows { starts: vec![0], entries: vec![] }
    }
}

impl<T> SparseRows<T> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Adds a row of these entries, after any that were added to `entries` directly.
    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.entries.extend(row);
        self.starts.push(self.entries.len() as u32);
    }

    /// Adds several rows, given all their entries and where each row ends among those.
    pub fn push_many(&mut self, entries: impl Iterator<Item = T>, ends: &[u32]) {
        let first = self.entries.len() as u32;
        self.entries.extend(entries);
        self.starts.extend(ends.iter().map(|end| first + end));
    }

    /// Where a row is among `entries`.
    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|row| &self[row])
    }

    /// For each column, the rows that have an entry in it, in ascending order.
    pub fn transposed(&self, column: impl Fn(&T) -> usize) -> SparseRows<u32> {
        let mut starts = vec![0; self.len() + 1];
        self.entries.iter().for_each(|entry| starts[column(entry)] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut entries = vec![0; self.entries.len()];
        for row in (0..self.len()).rev() {
            for entry in &self[row] {
                starts[column(entry)] -= 1;
                entries[starts[column(entry)] as usize] = row as u32;
            }
        }
        SparseRows { starts, entries }
    }
}

impl<T, Row: IntoIterator<Item = T>> FromIterator<Row> for SparseRows<T> {
    fn from_iter<I: IntoIterator<Item = Row>>(rows: I) -> Self {
        let mut all = SparseRows::default();
        rows.into_iter().for_each(|row| all.push(row));
        all
    }
}

impl<T> Index<usize> for SparseRows<T> {
    type Output = [T];

    #[inline]
    fn index(&self, row: usize) -> &[T] {
        &self.entries[self.range(row)]
    }
}
