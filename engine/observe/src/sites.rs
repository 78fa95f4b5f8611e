//! Numbers for the lines of PHP source at which things happen.

use howdah_records::Place;
use howdah_runtime::zend::EG;
use rustc_hash::FxHashMap;

/// The number of a place in [`Sites`], or the default for "outside any PHP code".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site(pub u32);

#[derive(Default)]
pub struct Sites {
    /// By the address of a file's interned name, and the line.
    numbers: FxHashMap<(usize, u32), Site>,
    places: Vec<Place>,
}

impl Sites {
    /// The line that the running PHP code is on.
    #[inline]
    pub fn current(&mut self) -> Site {
        let mut frames = EG.frame().into_iter().flat_map(|frame| frame.chain());
        let Some((body, line)) = frames.find_map(|frame| Some((frame.function().body?, frame.line()))) else {
            return Site::default();
        };
        let file = &body.unit.filename;
        *self.numbers.entry((file.as_raw() as usize, line)).or_insert_with(|| {
            self.places.push(Place { file: String::from_utf8_lossy(file).into_owned(), line });
            Site(self.places.len() as u32)
        })
    }

    pub fn place(&self, site: Site) -> Option<Place> {
        Some(self.places[site.0.checked_sub(1)? as usize].clone())
    }
}
