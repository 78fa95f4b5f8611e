//! `ftp://` and `ftps://`. Each operation logs in afresh, and transfers are passive.

mod control;
mod transfer;

use std::cell::Cell;

use howdah_runtime::convert::str_to_int;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use crate::prelude::*;
use control::{Reply, Server};

pub struct Ftp;

/// Logs in and makes a change. A failure is reported, with `heading` before the server's words, if the request wants that.
fn change(request: Request<'_>, heading: &str, work: impl FnOnce(&Server) -> Reply) -> bool {
    let problem = match Server::log_in(request).map(|server| work(&server)) {
        Ok(reply) if reply.is_success() => return true,
        Ok(reply) => text!("{heading}{}", reply.line),
        Err(_) => text!("Unable to connect to {}", Shown(&wrapper::without_password(request.path))),
    };
    if request.options & options::REPORT_ERRORS != 0 {
        warning!("{problem}");
    }
    false
}

/// Makes the folders of the path that are below the deepest one that exists.
fn make_folders(server: &Server) -> Reply {
    let path = server.address.path_or_root();
    let slashes = (0..path.len()).filter(|&end| path[end] == b'/');
    let mut folders: Vec<_> = slashes.map(|end| Shown(&path[..end.max(1)])).collect();
    let deepest = folders.iter().rposition(|folder| server.ask(format_args!("CWD {folder}")).is_success());
    if !path.ends_with(b"/") {
        folders.push(Shown(&path));
    }
    let mut reply = Reply { code: 250, ..Reply::default() };
    for folder in &folders[deepest.map_or(0, |index| index + 1)..] {
        reply = server.ask(format_args!("MKD {folder}"));
        if !reply.is_success() {
            break;
        }
    }
    reply
}

/// The time in a reply to `MDTM`.
fn timestamp(reply: &Reply) -> Option<i64> {
    let digits = reply.text().trim_ascii_start().get(..14).filter(|_| reply.code == 213)?;
    Some(Offset::UTC.to_timestamp(DateTime::strptime("%Y%m%d%H%M%S", digits).ok()?).ok()?.as_second())
}

impl Wrapper for Ftp {
    fn label(&self) -> &str {
        "ftp"
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn open(&self, request: Request<'_>, mode: &[u8], _: &Cell<Option<Str>>) -> Opened {
        transfer::open_file(request, mode)
    }

    fn open_directory(&self, request: Request<'_>) -> Opened {
        transfer::open_folder(request)
    }

    /// FTP tells neither owners nor permissions, so those are PHP's guesses.
    fn status(&self, request: Request<'_>) -> Option<Status> {
        let server = Server::log_in(request).ok()?;
        let is_folder = server.ask_about_path("CWD").is_success();
        server.ask("TYPE I").required().ok()?;
        let size = server.ask_about_path("SIZE").required().map(|reply| str_to_int(reply.text()));
        let size = size.ok().or(is_folder.then_some(0))?;
        let modified = timestamp(&server.ask_about_path("MDTM")).unwrap_or(-1);
        let mode = if is_folder { libc::S_IFDIR | 0o755 } else { libc::S_IFREG | 0o644 };
        Some(Status([0, 0, mode.into(), 1, 0, 0, -1, size, -1, modified, -1, 4096, size.saturating_add(4095) / 4096]))
    }

    fn stream_status(&self, _: &Stream) -> Option<Option<Status>> {
        Some(None)
    }

    fn unlink(&self, request: Request<'_>) -> Option<bool> {
        Some(change(request, "Error Deleting file: ", |server| server.ask_about_path("DELE")))
    }

    fn rename(&self, request: Request<'_>, target: &[u8]) -> Option<bool> {
        let addresses = Address::parse(request.path).zip(Address::parse(target));
        let Some(new_path) = addresses.filter(|(old, new)| old.has_origin_of(new)).and_then(|(_, new)| new.path) else {
            return Some(false);
        };
        Some(Server::log_in(request).is_ok_and(|server| {
            server.ask_about_path("RNFR").wants_more() && server.ask(format_args!("RNTO {new_path}")).is_success()
        }))
    }

    fn make_directory(&self, request: Request<'_>, _permissions: i64, recursive: bool) -> Option<bool> {
        Some(change(request, "", |server| if recursive { make_folders(server) } else { server.ask_about_path("MKD") }))
    }

    fn remove_directory(&self, request: Request<'_>) -> Option<bool> {
        Some(change(request, "", |server| server.ask_about_path("RMD")))
    }
}
