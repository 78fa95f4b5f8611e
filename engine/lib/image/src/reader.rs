//! Reads numbers from given places in a file. Each gives `None` beyond its end.

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    data: &'a [u8],
    is_big_endian: bool,
}

impl<'a> Reader<'a> {
    pub fn big_endian(data: &'a [u8]) -> Self {
        Self { data, is_big_endian: true }
    }

    pub fn little_endian(data: &'a [u8]) -> Self {
        Self { data, is_big_endian: false }
    }

    pub fn bytes(self, offset: usize, length: usize) -> Option<&'a [u8]> {
        self.data.get(offset..)?.get(..length)
    }

    /// An unsigned number of up to four bytes.
    pub fn number(self, offset: usize, length: usize) -> Option<u32> {
        let bytes = self.bytes(offset, length)?.iter();
        let append = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
        Some(if self.is_big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    }

    pub fn size(self, offset: usize, length: usize) -> Option<usize> {
        self.number(offset, length).map(|number| number as usize)
    }
}
