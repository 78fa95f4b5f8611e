//! Reading and writing files, and listing folders.

use std::cell::Cell;
use std::ffi::CStr;

use howdah_runtime::convert::str_to_int;
use howdah_sockets::Socket;
use howdah_streams::Backend;

use super::control::Server;
use crate::prelude::*;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Read,
    Write,
    Append,
}

fn direction_of(mode: &[u8]) -> Result<Direction, Str> {
    let has_any = |letters: &[u8]| mode.iter().any(|letter| letters.contains(letter));
    match (has_any(b"r+"), has_any(b"wa+")) {
        (true, true) => Err(s!("FTP does not support simultaneous read/write connections")),
        (true, false) => Ok(Direction::Read),
        (false, true) => Ok(if has_any(b"a") { Direction::Append } else { Direction::Write }),
        (false, false) => Err(s!("Unknown file open mode")),
    }
}

/// Sees that the file exists, or that it does not, as the direction requires. Gives the size of one that is to be read.
fn check_file(server: &Server, direction: Direction) -> Result<usize, Str> {
    let reply = server.ask_about_path("SIZE");
    match (direction, reply.is_success()) {
        (Direction::Read, false) => return Err(server.fail(&reply)),
        (Direction::Read, true) => {
            let size = str_to_int(reply.text()).max(0) as usize;
            server.notify(Notification { progress: [0, size], ..Event::FileSizeIs.saying(&reply.line, reply.code) });
            return Ok(size);
        }
        (Direction::Write, true) => {
            if !option(server.context.as_ref(), "ftp", "overwrite").is_some_and(|allows| allows.to_bool()) {
                let why = "Remote file already exists and overwrite context option not specified";
                return Err(text!("{why}\n{}", server.fail(&reply)));
            }
            let reply = server.ask_about_path("DELE");
            if !reply.is_success() {
                return Err(server.fail(&reply));
            }
        }
        _ => {}
    }
    Ok(0)
}

fn resume(server: &Server) -> Result<(), Str> {
    let Some(Kind::Int(offset @ 1..)) = option(server.context.as_ref(), "ftp", "resume_pos").as_ref().map(Value::kind)
    else {
        return Ok(());
    };
    let reply = server.ask(format_args!("REST {offset}"));
    if reply.wants_more() {
        Ok(())
    } else {
        Err(text!("Unable to resume from offset {offset}\n{}", server.fail(&reply)))
    }
}

pub fn open_file(request: Request<'_>, mode: &[u8]) -> Opened {
    let direction = direction_of(mode)?;
    if option(request.context, "ftp", "proxy").is_some() {
        return match direction {
            Direction::Read => crate::http::fetch(request, mode, "ftp"),
            _ => Err(s!("FTP proxy may only be used in read mode")),
        };
    }
    let server = Server::log_in(request)?;
    server.ask("TYPE I").required()?;
    let size = check_file(&server, direction)?;
    let url = server.passive_address()?;
    let verb = match direction {
        Direction::Read => resume(&server).map(|()| "RETR")?,
        Direction::Write => "STOR",
        Direction::Append => "APPE",
    };
    let data = server.start_transfer(verb, &url)?;
    notification::start_counting(request.context, size);
    let socket: &Socket = data.backend().expect("a connection is a socket");
    server.outlast(&data);
    socket.after_closing(move || finish(&server));
    Ok(data)
}

/// The server says whether a transfer is complete only once the connection for its data has closed.
fn finish(server: &Server) {
    let reply = server.reply();
    if !matches!(reply.code, 226 | 250) {
        warning!("FTP server error {}:{}", reply.code, reply.line);
    }
    server.send("QUIT");
}

/// It lets go of its connections when it closes, because the end of a request frees streams in any order.
struct Listing(Cell<Option<(OpenStream, Server)>>);

impl Backend for Listing {
    fn label(&self) -> &'static CStr {
        c"ftpdir"
    }

    fn next_entry(&self, stream: &Stream) -> Option<Str> {
        let (data, server) = self.0.take()?;
        let line = data.read_line(None);
        // A notification's callback may have closed the listing meanwhile.
        self.0.set((!stream.is_closed()).then_some((data, server)));
        let name = |line: Str| {
            Str::new(line.trim_ascii_end().rsplit(|&byte| byte == b'/').find(|it| !it.is_empty()).unwrap_or_default())
        };
        line.map(name)
    }

    fn close(&self, _: &Stream) -> i32 {
        self.0.take();
        0
    }
}

pub fn open_folder(request: Request<'_>) -> Opened {
    let server = Server::log_in(request)?;
    server.ask("TYPE A").required()?;
    let data = server.start_transfer("NLST", &server.passive_address()?)?;
    Ok(OpenStream::new(Listing(Cell::new(Some((data, server)))), "r", 0))
}
