//! Numbers for the lines of PHP source at which things happen.

use crate::HashMap;
use howdah_records::Place;
use howdah_runtime::zend::EG;

/// The number of a place in [`Sites`], or the default for "outside any PHP code".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(pub u32);

/// The address of a file's interned name, and a line.
type Key = (usize, u32);

#[derive(Default)]
pub struct Sites {
    numbers: HashMap<Key, Site>,
    /// The last key that was looked up, for each remainder of the line. A loop comes by the same few again and again.
    recent: [(Key, Site); 32],
    places: Vec<Place>,
}

impl Sites {
    /// The line that the running PHP code is on.
    #[inline]
    pub fn current(&mut self) -> Site {
        self.of_caller(0)
    }

    /// The line that PHP code is on, so many calls further out.
    #[inline]
    pub fn of_caller(&mut self, depth: usize) -> Site {
        let frames = EG.frame().into_iter().flat_map(|frame| frame.chain());
        let Some((body, line)) = frames.filter_map(|frame| Some((frame.function().body?, frame.line()))).nth(depth)
        else {
            return Site::default();
        };
        let file = &body.unit.filename;
        let (key, index) = ((file.as_raw() as usize, line), line as usize % self.recent.len());
        if self.recent[index].0 != key {
            self.recent[index] = (key, self.look_up(key, file));
        }
        self.recent[index].1
    }

    #[inline(never)]
    fn look_up(&mut self, key: Key, file: &[u8]) -> Site {
        *self.numbers.entry(key).or_insert_with(|| {
            self.places.push(Place { file: String::from_utf8_lossy(file).into_owned(), line: key.1 });
            Site(self.places.len() as u32)
        })
    }

    /// One more than the highest number.
    pub fn count(&self) -> usize {
        self.places.len() + 1
    }

    pub fn place(&self, site: Site) -> Option<Place> {
        Some(self.places[site.0.checked_sub(1)? as usize].clone())
    }
}
