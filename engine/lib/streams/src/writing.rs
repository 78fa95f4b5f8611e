//! Writing to a stream, and moving within it.

use std::io::SeekFrom;

use howdah_runtime::prelude::*;

use crate::filter::{Buckets, Flush, Verdict};
use crate::{Stream, flags};

impl Stream {
    /// Says how much was taken.
    pub fn write(&self, bytes: &[u8]) -> Option<usize> {
        if bytes.is_empty() {
            return Some(0);
        }
        self.add_flags(flags::WAS_WRITTEN);
        if self.write_filters.is_empty() {
            self.write_unfiltered(bytes)
        } else {
            self.write_filtered(Some(bytes), Flush::No)
        }
    }

    /// Puts the backend back where the script believes the stream to be.
    pub fn rewind_read_ahead(&self) {
        if self.buffered() > 0 && !self.has(flags::NO_SEEK) {
            self.discard_buffer();
            self.backend.seek(self, SeekFrom::Start(self.position.get() as u64));
        }
    }

    pub(crate) fn write_unfiltered(&self, bytes: &[u8]) -> Option<usize> {
        self.rewind_read_ahead();
        let mut total = 0;
        while total < bytes.len() {
            match self.backend.write(self, &bytes[total..]) {
                Some(count @ 1..) => {
                    total += count;
                    self.position.update(|position| position + count as i64);
                }
                failure if total == 0 => return failure,
                _ => break,
            }
        }
        Some(total)
    }

    fn write_filtered(&self, bytes: Option<&[u8]>, flush: Flush) -> Option<usize> {
        let (mut buckets, mut consumed) = (Buckets::from_iter(bytes.map(Vec::from)), 0);
        match self.write_filters.run(self, &mut buckets, Some(&mut consumed), flush) {
            Verdict::PassOn => buckets.iter().try_for_each(|bucket| self.write_unfiltered(bucket).map(drop))?,
            Verdict::FeedMe => {}
            Verdict::Fatal => return None,
        }
        Some(consumed)
    }

    pub fn flush(&self) -> bool {
        self.flush_as(Flush::Pending)
    }

    pub fn flush_as(&self, flush: Flush) -> bool {
        if !self.write_filters.is_empty() {
            self.write_filtered(None, flush);
        }
        self.remove_flags(flags::WAS_WRITTEN);
        self.backend.flush(self)
    }

    /// `fseek`, with one of the `SEEK_` constants.
    pub fn seek(&self, offset: i64, whence: i32) -> bool {
        self.flush_stdio();
        let position = self.position.get();
        let target = match whence {
            libc::SEEK_SET => SeekFrom::Start(offset as u64),
            libc::SEEK_CUR => SeekFrom::Start(position.saturating_add(offset) as u64),
            libc::SEEK_END => SeekFrom::End(offset),
            _ => return false,
        };
        if let SeekFrom::Start(target) = target
            && !self.has(flags::NO_BUFFER)
            && let Ok(ahead @ 1..) = usize::try_from((target as i64).saturating_sub(position))
            && ahead <= self.buffered()
        {
            self.consume(ahead);
            self.set_eof(false);
            return true;
        }
        if !self.has(flags::NO_SEEK) {
            if !self.write_filters.is_empty() {
                self.flush();
            }
            let reached = self.backend.seek(self, target);
            if let Some(reached) = reached {
                self.position.set(reached as i64);
                self.set_eof(false);
            }
            if !self.has(flags::NO_SEEK) {
                self.discard_buffer();
                return reached.is_some();
            }
        }
        if whence == libc::SEEK_CUR && offset >= 0 {
            let skipped = self.drain(Some(offset as usize), |_| true) == Some(offset as usize);
            self.set_eof(!skipped && self.backend_has_ended());
            return skipped;
        }
        warning!("Stream does not support seeking");
        false
    }

    /// Copies what is left, or up to `limit` bytes of it, and says how much that was.
    pub fn copy_to(&self, target: &Stream, limit: Option<usize>) -> Option<usize> {
        self.drain(limit, |chunk| target.write(chunk) == Some(chunk.len()))
    }
}
