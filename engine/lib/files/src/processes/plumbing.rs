//! Opening the descriptors that the second argument of `proc_open` describes.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;

use howdah_runtime::collect::opening;
use howdah_streams::plain::Descriptor;

use crate::prelude::*;

#[derive(Default)]
pub struct Plumbing {
    pub for_child: Vec<(RawFd, OwnedFd)>,
    /// Each with the mode of its stream.
    for_parent: Vec<(RawFd, OwnedFd, &'static str)>,
    /// Both ends of the one terminal that all who ask for one share.
    terminal: Option<(File, File)>,
}

fn word(description: &Array, index: usize, what: &str) -> PhpResult<Str> {
    description.get(index).ok_or_else(|| throw!(ValueError, "Missing {what}"))?.to_str()
}

fn copy_of(stream: &Stream) -> Option<io::Result<OwnedFd>> {
    let descriptor = stream.descriptor(false, true)?;
    if stream.buffered() > 0 {
        warning!("{} bytes of buffered data lost during stream conversion!", stream.buffered());
    }
    Some(system::duplicate(descriptor).map(OwnedFd::from))
}

impl Plumbing {
    /// `None` after a warning.
    pub fn from_specification(specification: &Array) -> PhpResult<Option<Self>> {
        let mut plumbing = Self::default();
        for (key, description) in specification {
            let Key::Int(number) = key else {
                return Err(argument_error!(ValueError, 2, "must be an integer indexed array only"));
            };
            let opened = match description.kind() {
                Kind::Resource(stream) => copy_of(Stream::require(stream)?),
                Kind::Array(description) => plumbing.open(number as RawFd, description)?,
                _ => return Err(argument_error!(ValueError, 2, "must only contain arrays and streams")),
            };
            let report = |error: &io::Error| warning!("Unable to open descriptor {number}: {}", reason(error));
            let Some(Ok(file)) = opened.map(|opened| opened.inspect_err(report)) else { return Ok(None) };
            plumbing.for_child.push((number as RawFd, file));
        }
        Ok(Some(plumbing))
    }

    /// Gives the child's end.
    fn open(&mut self, number: RawFd, description: &Array) -> PhpResult<Option<io::Result<OwnedFd>>> {
        let ends: io::Result<(OwnedFd, OwnedFd, _)> = match &*word(description, 0, "handle qualifier in array")? {
            b"pipe" => match word(description, 1, "mode parameter for 'pipe'")?.starts_with(b"w") {
                true => opening(io::pipe).map(|(reader, writer)| (writer.into(), reader.into(), "r")),
                false => opening(io::pipe).map(|(reader, writer)| (reader.into(), writer.into(), "w")),
            },
            b"socket" => opening(UnixStream::pair).map(|(child, parent)| (child.into(), parent.into(), "r+")),
            b"pty" => self.terminal_ends().map(|(parent, child)| (child.into(), parent.into(), "r+")),
            b"file" => {
                let path = word(description, 1, "file name parameter for 'file'")?;
                let stream = wrapper::open(&path, &word(description, 2, "mode parameter for 'file'")?, false, None);
                return Ok(stream.and_then(|stream| copy_of(&stream)));
            }
            b"null" => return Ok(Some(File::options().read(true).write(true).open("/dev/null").map(OwnedFd::from))),
            b"redirect" => return self.redirect(description),
            other => {
                warning!("{} is not a valid descriptor spec/mode", Shown(other));
                return Ok(None);
            }
        };
        Ok(Some(ends.map(|(child, parent, mode)| {
            self.for_parent.push((number, parent, mode));
            child
        })))
    }

    fn terminal_ends(&mut self) -> io::Result<(File, File)> {
        let terminal = self.terminal.take().map_or_else(system::open_terminal, Ok)?;
        let (parent, child) = self.terminal.insert(terminal);
        Ok((parent.try_clone()?, child.try_clone()?))
    }

    fn redirect(&self, description: &Array) -> PhpResult<Option<io::Result<OwnedFd>>> {
        let target = description.get(1).ok_or_else(|| throw!(ValueError, "Missing redirection target"))?;
        let target = target.as_int().ok_or_else(|| {
            throw!(ValueError, "Redirection target must be of type int, {} given", target.type_name())
        })?;
        let described =
            self.for_child.iter().find(|(number, _)| i64::from(*number) == target).map(|(_, file)| file.as_raw_fd());
        let source = described.or(matches!(target, 1 | 2).then_some(target as RawFd));
        if source.is_none() {
            warning!("Redirection target {target} not found");
        }
        Ok(source.map(|source| system::duplicate(source).map(OwnedFd::from)))
    }

    /// Closes the child's ends, and gives the parent's by number.
    pub fn into_streams(self) -> Vec<(i32, Resource)> {
        let stream = |file: OwnedFd, mode: &str| Descriptor::new(file).into_stream(mode.as_bytes()).into_resource();
        self.for_parent.into_iter().map(|(number, file, mode)| (number, stream(file, mode))).collect()
    }
}
