//! Bytes that wait for the rest of their request.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use crate::system;

/// More than this moves to a file, so that many clients cannot fill the memory.
const MOST_IN_MEMORY: u64 = 256 << 10;

#[derive(Default)]
pub struct Spool {
    memory: Vec<u8>,
    /// It has no name, and if it is there it has all the bytes.
    file: Option<File>,
    length: u64,
}

impl Spool {
    pub fn len(&self) -> u64 {
        self.length
    }

    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// `folder` is where a file is made, if it comes to that.
    pub fn append(&mut self, bytes: &[u8], folder: &Path) -> io::Result<()> {
        if self.file.is_none() && self.length + bytes.len() as u64 > MOST_IN_MEMORY {
            let file = tempfile::tempfile_in(folder)?;
            file.write_all_at(&std::mem::take(&mut self.memory), 0)?;
            self.file = Some(file);
        }
        match &self.file {
            Some(file) => file.write_all_at(bytes, self.length)?,
            None => self.memory.extend_from_slice(bytes),
        }
        self.length += bytes.len() as u64;
        Ok(())
    }

    /// Gives the part of the buffer that there were bytes for.
    pub fn read_at<'a>(&self, offset: u64, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
        let count = self.length.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let part = &mut buffer[..count];
        match &self.file {
            _ if count == 0 => {}
            Some(file) => file.read_exact_at(part, offset)?,
            None => part.copy_from_slice(&self.memory[offset as usize..][..count]),
        }
        Ok(part)
    }

    /// A file with the bytes, which another process can make a spool of again.
    pub fn to_file(&self) -> io::Result<File> {
        if let Some(file) = &self.file {
            return file.try_clone();
        }
        let file = system::file_in_memory("howdah-request")?;
        file.write_all_at(&self.memory, 0).map(|()| file)
    }

    pub fn from_file(file: File) -> io::Result<Self> {
        let length = file.metadata()?.len();
        if length > MOST_IN_MEMORY {
            return Ok(Self { memory: Vec::new(), file: Some(file), length });
        }
        let mut memory = vec![0; length as usize];
        file.read_exact_at(&mut memory, 0).map(|()| Self { memory, file: None, length })
    }
}
