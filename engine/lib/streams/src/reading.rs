//! Reading from a stream through its buffer and its filters.

use howdah_runtime::prelude::*;

use crate::filter::{Buckets, Flush, Verdict};
use crate::{Control, Outcome, Stream, flags, notification};

impl Stream {
    /// How many bytes have been read ahead.
    pub fn buffered(&self) -> usize {
        self.write_position.get() - self.read_position.get()
    }

    pub(crate) fn discard_buffer(&self) {
        self.buffer.borrow_mut().clear();
        self.read_position.set(0);
        self.write_position.set(0);
    }

    pub fn append_to_buffer(&self, bytes: &[u8]) {
        let mut buffer = self.buffer.borrow_mut();
        buffer.drain(..self.read_position.take());
        buffer.extend_from_slice(bytes);
        self.write_position.set(buffer.len());
    }

    pub fn peek<T>(&self, look: impl FnOnce(&[u8]) -> T) -> T {
        look(&self.buffer.borrow()[self.read_position.get()..])
    }

    pub(crate) fn consume(&self, count: usize) {
        self.read_position.update(|position| position + count);
        self.position.update(|position| position + count as i64);
    }

    /// Moves up to `limit` buffered bytes to `output`, and says how many.
    fn take_buffered(&self, limit: usize, output: &mut StrBuf) -> usize {
        let count = self.buffered().min(limit);
        // Growing may end the request, which must not find the buffer borrowed.
        output.reserve(count);
        self.peek(|bytes| _ = output.push(&bytes[..count]));
        self.consume(count);
        count
    }

    fn read_chunk(&self, size: usize) -> Option<Vec<u8>> {
        let mut chunk = vec![0; size.min(1 << 26)];
        let count = if self.is_closed() { None } else { self.backend.read(self, &mut chunk) };
        chunk.truncate(count?);
        Some(chunk)
    }

    /// Reads on unless `wanted` bytes are buffered. That may leave fewer.
    pub fn fill(&self, wanted: usize) -> Option<()> {
        let may_complete = PHP >= Php::V8_3 && !self.backend_has_ended();
        let outcome = self.fill_buffer(wanted);
        if may_complete && self.backend_has_ended() {
            notification::complete(self.context().as_ref());
        }
        outcome
    }

    fn fill_buffer(&self, wanted: usize) -> Option<()> {
        if !self.read_filters.is_empty() {
            return self.fill_through_filters(wanted.min(self.chunk_size.get()));
        }
        if self.buffered() < wanted {
            self.append_to_buffer(&self.read_chunk(self.chunk_size.get())?);
        }
        Some(())
    }

    fn fill_through_filters(&self, wanted: usize) -> Option<()> {
        while !self.backend_has_ended() && self.buffered() < wanted {
            let chunk = self.read_chunk(self.chunk_size.get()).or_else(|| (self.buffered() > 0).then(Vec::new))?;
            let is_dry = chunk.is_empty();
            let flush = match (self.backend_has_ended(), is_dry) {
                (true, _) => Flush::Closing,
                (false, true) => Flush::Pending,
                (false, false) => Flush::No,
            };
            let mut buckets = Buckets::from_iter((!is_dry).then_some(chunk));
            match self.read_filters.run(self, &mut buckets, None, flush) {
                Verdict::PassOn => buckets.iter().for_each(|bucket| self.append_to_buffer(bucket)),
                Verdict::FeedMe => {}
                Verdict::Fatal => {
                    self.set_eof(true);
                    return None;
                }
            }
            if is_dry {
                break;
            }
        }
        Some(())
    }

    /// Appends up to `wanted` bytes to `output`, and says how many.
    pub fn read_into(&self, wanted: usize, output: &mut StrBuf) -> Option<usize> {
        let mut total = self.take_buffered(wanted, output);
        if PHP >= Php::V8_3 && (1..wanted).contains(&total) && self.backend.would_wait() {
            return Some(total);
        }
        while total < wanted {
            let is_direct = self.read_filters.is_empty() && (self.has(flags::NO_BUFFER) || self.chunk_size.get() == 1);
            let count = if is_direct {
                self.read_chunk((wanted - total).min(1 << 18)).map(|chunk| {
                    self.position.update(|position| position + chunk.len() as i64);
                    output.push(&chunk);
                    chunk.len()
                })
            } else {
                self.fill(wanted - total).map(|()| self.take_buffered(wanted - total, output))
            };
            total += count.or((total > 0).then_some(0))?;
            if count.unwrap_or(0) == 0 || !self.has(flags::GREEDY) {
                break;
            }
        }
        Some(total)
    }

    /// `fread`.
    pub fn read(&self, wanted: usize) -> Option<Str> {
        let mut bytes = StrBuf::new();
        self.read_into(wanted, &mut bytes).map(|_| bytes.finish())
    }

    /// Reads to the end, or until it has `limit` bytes.
    pub fn read_all(&self, limit: Option<usize>) -> Str {
        let mut bytes = StrBuf::new();
        if let Some(limit) = limit {
            while bytes.len() < limit && !self.is_at_end() && self.read_into(limit - bytes.len(), &mut bytes) > Some(0)
            {
            }
        } else {
            self.read_rest_into(&mut bytes);
        }
        bytes.finish()
    }

    /// Reads to the end, into an empty buffer. `None` if a read fails.
    pub fn read_rest_into(&self, bytes: &mut StrBuf) -> Option<()> {
        let left = self.status().map_or(0, |status| status.field("size") - self.position.get());
        let left = usize::try_from(left).unwrap_or(0);
        while self.read_into(left.saturating_sub(bytes.len()).min(1 << 26) + 8192, bytes)? > 0 {}
        Some(())
    }

    /// Gives what is left to `sink` in chunks, for as long as that returns true. `None` if the first read fails.
    pub fn drain(&self, limit: Option<usize>, mut sink: impl FnMut(&[u8]) -> bool) -> Option<usize> {
        let (mut total, mut chunk) = (0, StrBuf::new());
        while Some(total) != limit {
            chunk.truncate(0);
            let wanted = limit.map_or(8192, |limit| (limit - total).min(8192));
            match self.read_into(wanted, &mut chunk) {
                None if total == 0 => return None,
                None | Some(0) => break,
                Some(count) => total += sink(&chunk).then_some(count)?,
            }
        }
        Some(total)
    }

    /// `feof`.
    pub fn is_at_end(&self) -> bool {
        if self.buffered() > 0 {
            return false;
        }
        if !self.backend_has_ended() && self.control(Control::CheckLiveness) == Outcome::Failed {
            self.set_eof(true);
        }
        self.backend_has_ended()
    }

    /// The index of the last byte of the first line, by the stream's kind of line ending.
    pub fn find_line_end(&self, bytes: &[u8]) -> Option<usize> {
        if self.has(flags::DETECT_EOL) {
            let first = memchr::memchr2(b'\r', b'\n', bytes)?;
            self.remove_flags(flags::DETECT_EOL);
            if bytes[first] == b'\r' && bytes.get(first + 1) != Some(&b'\n') {
                self.add_flags(flags::EOL_MAC);
            }
        }
        memchr::memchr(if self.has(flags::EOL_MAC) { b'\r' } else { b'\n' }, bytes)
    }

    /// `fgets`: a line with its ending, or its first `limit` bytes.
    pub fn read_line(&self, limit: Option<usize>) -> Option<Str> {
        let (mut line, limit) = (StrBuf::new(), limit.unwrap_or(usize::MAX));
        loop {
            let room = limit - line.len();
            if self.buffered() == 0 && !self.backend_has_ended() {
                self.fill(room.min(self.chunk_size.get()));
            }
            let end = self.peek(|bytes| self.find_line_end(bytes));
            let taken = self.take_buffered(end.map_or(room, |end| room.min(end + 1)), &mut line);
            if end.is_some() || taken == 0 || taken == room {
                return (!line.is_empty()).then(|| line.finish());
            }
        }
    }

    /// `stream_get_line`: up to `limit` bytes before a delimiter, which is skipped.
    pub fn read_record(&self, limit: usize, delimiter: &[u8]) -> Option<Str> {
        let search = |skip: usize| {
            let find = |bytes: &[u8]| memchr::memmem::find(bytes[..bytes.len().min(limit)].get(skip..)?, delimiter);
            self.peek(find).filter(|_| !delimiter.is_empty()).map(|found| found + skip)
        };
        let mut found = search(0);
        while found.is_none() && self.buffered() < limit {
            let known = self.buffered();
            self.fill(known + (limit - known).min(self.chunk_size.get()));
            if self.buffered() <= known {
                break;
            }
            found = search(known.saturating_sub(delimiter.len()));
        }
        let is_short = self.buffered() < limit && !self.backend_has_ended();
        if found.is_none() && (is_short || self.buffered() == 0) {
            return None;
        }
        let mut record = StrBuf::new();
        self.take_buffered(found.unwrap_or(limit), &mut record);
        self.consume(found.map_or(0, |_| delimiter.len()));
        Some(record.finish())
    }
}
