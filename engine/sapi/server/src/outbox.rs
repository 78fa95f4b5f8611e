//! What a client has not taken yet.

use std::fs::File;
use std::io::{self, Read, Take};
use std::os::fd::OwnedFd;
use std::time::Duration;

use howdah_workers::sockets;

use crate::pages::Response;

/// A script that is this far ahead of its client waits for it, and so does the server.
const MOST_AHEAD: usize = 16 << 20;
const BLOCK: u64 = 256 << 10;

#[derive(Default)]
pub struct Outbox {
    bytes: Vec<u8>,
    /// How many of those have been sent.
    sent: usize,
    file: Option<Take<File>>,
}

impl Outbox {
    pub fn is_empty(&self) -> bool {
        self.sent == self.bytes.len() && self.file.is_none()
    }

    pub fn add(&mut self, response: Response) {
        self.bytes.extend(response.bytes);
        self.file = response.file.map(|(file, length)| file.take(length));
    }

    /// Sends a script's output, or keeps it.
    pub fn write(&mut self, socket: &OwnedFd, bytes: &[u8], patience: Duration) -> io::Result<()> {
        for part in bytes.chunks(BLOCK as usize) {
            self.bytes.extend_from_slice(part);
            self.send_some(socket)?;
            if self.bytes.len() > MOST_AHEAD {
                self.flush(socket, patience)?;
            }
        }
        Ok(())
    }

    pub fn flush(&mut self, socket: &OwnedFd, patience: Duration) -> io::Result<()> {
        let Self { bytes, sent, .. } = std::mem::take(self);
        sockets::send_all(socket, &bytes[sent..], patience)
    }

    /// Sends what there is room for, and says whether that was anything.
    pub fn send_some(&mut self, socket: &OwnedFd) -> io::Result<bool> {
        if let Some(file) = self.file.as_mut().filter(|_| self.sent == 0 && self.bytes.len() < BLOCK as usize) {
            let count = file.take(BLOCK).read_to_end(&mut self.bytes)?;
            self.file.take_if(|file| count == 0 || file.limit() == 0);
        }
        let count = sockets::send(socket, &self.bytes[self.sent..])?;
        self.sent += count;
        if self.sent == self.bytes.len() {
            self.bytes.clear();
            self.sent = 0;
        }
        Ok(count > 0)
    }
}
