//! The reader of multipart bodies, on parts that straddle its blocks and on noise.

use std::io::Read;

use howdah_web::multipart::{Names, Reader};
use proptest::prelude::*;

/// Each part's content, and whether a boundary ended it.
fn parts(mut body: &[u8]) -> Vec<(Vec<u8>, bool)> {
    let (mut reader, mut all) = (Reader::new(b"X", |buffer: &mut [u8]| body.read(buffer).unwrap()), Vec::new());
    while let Some(part) = reader.next_part() {
        Names::parse(&part.disposition.unwrap_or_default());
        let mut content = Vec::new();
        while let bytes @ [_, ..] = reader.read() {
            content.extend(bytes);
        }
        all.push((content, reader.is_at_boundary()));
    }
    all
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn content_survives_wherever_a_block_ends(filling in 65_490..65_540usize, tail in "(\r|\n|-|\r\n--|Y){0,6}") {
        let content = ["a".repeat(filling), tail].concat();
        let body = format!("--X\r\n\r\n{content}\r\n--X\r\n\r\nlast\r\n--X--");
        prop_assert!(parts(body.as_bytes()) == [(content.into(), true), ("last".into(), true)]);
    }

    #[test]
    fn no_noise_gives_more_than_it_has(body in "(--X|\r|\n|\r\n|Content-Disposition:|name=|filename=|[;\"'\\\\ \0a]){0,40}") {
        prop_assert!(parts(body.as_bytes()).iter().map(|(content, _)| content.len()).sum::<usize>() <= body.len());
    }
}
