//! No bytes from a client make the parsers of HTTP, FastCGI or multipart forms panic or loop.
#![no_main]

use std::io::Read;

use howdah_fastcgi::protocol::{self, Scanner};
use howdah_server::http::Parser;
use howdah_web::multipart::{self, Names, Reader};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [packet, bytes @ ..] = input else { return };
    let packets = || bytes.chunks(usize::from(*packet) + 1);

    let mut parser = Parser::default();
    _ = packets().try_for_each(|part| parser.feed(part, 1000).map(|body| assert!(body.len() <= 1000)));
    _ = parser.head.as_ref().map(|head| head.target());

    let mut scanner = Scanner::default();
    _ = packets().try_for_each(|part| scanner.feed(part, 1000));
    assert!(scanner.position <= bytes.len() as u64);
    protocol::pairs(bytes);

    _ = multipart::boundary(bytes);
    let mut rest = bytes;
    let mut reader = Reader::new(b"X", |buffer: &mut [u8]| rest.read(buffer).unwrap());
    while let Some(part) = reader.next_part() {
        Names::parse(&part.disposition.unwrap_or_default());
        while !reader.read().is_empty() {}
    }
});
