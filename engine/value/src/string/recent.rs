//! Sharing one string among the many equal keys of a document that is being decoded.

use super::Str;

const PLACES: usize = 64;
/// A shorter document has too few keys to repay the table.
const SHORTEST_DOCUMENT: usize = 256;

/// The keys that were made last. One that comes again needs neither memory nor hashing.
pub struct RecentKeys(Vec<Str>);

impl RecentKeys {
    pub fn for_document(length: usize) -> Self {
        Self(if length < SHORTEST_DOCUMENT { Vec::new() } else { vec![Str::empty(); PLACES] })
    }

    #[inline]
    pub fn get(&mut self, bytes: &[u8]) -> Str {
        let &[first, .., last] = bytes else { return Str::new(bytes) };
        let place = (usize::from(first) * 31 + usize::from(last) * 7 + bytes.len()) % PLACES;
        let Some(known) = self.0.get_mut(place) else { return Str::new(bytes) };
        if known.len() != bytes.len() || known.iter().zip(bytes).any(|(old, new)| old != new) {
            *known = Str::new(bytes);
        }
        known.clone()
    }
}
