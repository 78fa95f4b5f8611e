//! `php://`: the standard streams, memory, output and filters.

use std::cell::Cell;
use std::ffi::CStr;

use howdah_runtime::{constants, convert, ini};
use howdah_streams::filter;
use howdah_streams::memory::Memory;
use howdah_streams::plain::Descriptor;
use howdah_streams::wrapper::{Opened, Wrapper, operation_failed};

use crate::prelude::*;

const STANDARD: [(&str, &str, &str); 3] =
    [("STDIN", "php://stdin", "rb"), ("STDOUT", "php://stdout", "wb"), ("STDERR", "php://stderr", "wb")];

pub fn define_standard_streams() {
    for ((name, url, mode), number) in STANDARD.into_iter().zip(0..) {
        let stream = Descriptor::new(system::standard_file(number)).into_stream(mode.as_bytes());
        stream.add_flags(flags::NO_CLOSE);
        stream.set_uri(url.as_bytes());
        let own = wrapper::find(&wrapper::LASTING.borrow(), b"php");
        if let Some(own) = own {
            stream.set_wrapper(own);
        }
        constants::register(name.as_bytes(), stream.into(), 0, 0);
    }
}

pub struct PhpUrls;

impl Wrapper for PhpUrls {
    fn label(&self) -> &str {
        "PHP"
    }

    fn open(&self, request: Request<'_>, mode: &[u8], opened_path: &Cell<Option<Str>>) -> Opened {
        let written = &request.path[b"php://".len()..];
        let name = written.to_ascii_lowercase();
        let is_input = matches!(&name[..], b"input" | b"stdin" | [b'f', b'd', b'/', ..]);
        if is_input && request.options & options::FOR_INCLUDE != 0 && !ini::flag("allow_url_include") {
            return Err(operation_failed());
        }
        match &name[..] {
            b"memory" => Ok(Memory::new(mode, None).into_stream()),
            b"output" => Ok(OpenStream::new(Output, "wb", flags::NO_SEEK)),
            b"input" => Ok(howdah_web::body::open()),
            b"stdin" => duplicate(0, mode),
            b"stdout" => duplicate(1, mode),
            b"stderr" => duplicate(2, mode),
            _ if name.starts_with(b"temp") => {
                let limit = name.strip_prefix(b"temp/maxmemory:").map_or(2 << 20, convert::str_to_int);
                Ok(Memory::new(mode, Some(checked_length(limit, 0, 2).map_err(|_| operation_failed())?)).into_stream())
            }
            // A server's descriptors are its sockets, and those of other clients.
            _ if name.starts_with(b"fd/") && howdah_runtime::server::is_present() => {
                warning!("Direct access to file descriptors is only available from command-line PHP");
                Err(operation_failed())
            }
            _ if name.starts_with(b"fd/") => open_numbered(&name[3..], mode),
            _ if name.starts_with(b"filter/") => open_filtered(&written[6..], request, mode, opened_path),
            _ => {
                warning!("Invalid php:// URL specified");
                Err(operation_failed())
            }
        }
    }
}

fn duplicate(descriptor: i32, mode: &[u8]) -> Opened {
    let file = system::duplicate(descriptor).map_err(|error| {
        let (code, why) = (error.raw_os_error().unwrap_or(0), reason(&error));
        text!("Error duping file descriptor {descriptor}; possibly it doesn't exist: [{code}]: {why}")
    })?;
    Ok(Descriptor::new(file).into_stream(mode))
}

fn open_numbered(number: &[u8], mode: &[u8]) -> Opened {
    let limit = system::descriptor_limit();
    match std::str::from_utf8(number).ok().and_then(|number| number.parse::<i64>().ok()) {
        Some(descriptor) if (0..limit).contains(&descriptor) => duplicate(descriptor as i32, mode),
        Some(_) => Err(text!("The file descriptors must be non-negative numbers smaller than {limit}")),
        None => Err(s!("php://fd/ stream must be specified in the form php://fd/<orig fd>")),
    }
}

/// Opens `/read=a|b/write=c/d/resource=URL`.
fn open_filtered(specification: &[u8], request: Request<'_>, mode: &[u8], opened_path: &Cell<Option<Str>>) -> Opened {
    const MARKER: &[u8] = b"/resource=";
    let Some(start) = specification.windows(MARKER.len()).position(|window| window == MARKER) else {
        throw!(Error, "No URL resource specified");
        return Err(operation_failed());
    };
    let inner = Request { path: &specification[start + MARKER.len()..], ..request };
    let (stream, path) = wrapper::open_telling_path(inner, mode).ok_or_else(operation_failed)?;
    opened_path.set(path);
    let allows = |letters: &[u8]| mode.iter().any(|letter| letters.contains(letter));
    for part in specification[..start].split(|&byte| byte == b'/') {
        let part = howdah_format::url::decode(part, b' ');
        let after = |prefix: &[u8]| {
            part.get(..prefix.len()).filter(|start| start.eq_ignore_ascii_case(prefix)).map(|_| &part[prefix.len()..])
        };
        let (names, reads, writes) = match (after(b"read="), after(b"write=")) {
            (Some(names), _) => (names, true, false),
            (_, Some(names)) => (names, false, true),
            _ => (&part[..], allows(b"r+"), allows(b"wa+")),
        };
        for name in names.split(|&byte| byte == b'|').filter(|name| !name.is_empty()).map(Str::new) {
            for chain in
                [reads.then_some(&stream.read_filters), writes.then_some(&stream.write_filters)].into_iter().flatten()
            {
                match filter::create(&name, None) {
                    Some(filter) => _ = chain.append(&stream, filter),
                    None => warning!("Unable to create filter ({name})"),
                }
            }
        }
    }
    exception::check().map(|()| stream).map_err(|_| operation_failed())
}

/// Writes as `echo` does.
struct Output;

impl Backend for Output {
    fn label(&self) -> &'static CStr {
        c"Output"
    }

    fn read(&self, stream: &Stream, _: &mut [u8]) -> Option<usize> {
        stream.set_eof(true);
        None
    }

    fn write(&self, _: &Stream, bytes: &[u8]) -> Option<usize> {
        howdah_runtime::output::write(bytes);
        Some(bytes.len())
    }
}
