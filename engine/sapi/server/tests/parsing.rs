//! How a request is cut into packets makes no difference to what is read.

use howdah_server::http::{Head, Parser, Refusal};
use proptest::prelude::*;

type Request = (Head, Vec<u8>);

fn parse(bytes: &[u8], packet: usize) -> Result<Option<Request>, Refusal> {
    let (mut parser, mut body) = (Parser::default(), Vec::new());
    for part in bytes.chunks(packet) {
        body.extend(parser.feed(part, 100)?);
    }
    Ok(parser.is_complete().then(|| (parser.head.unwrap(), body)))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn packets_do_not_matter(
        framing in "Content-Length: [0-9]{1,3}|Transfer-Encoding: chunked",
        rest in "(1\r\na\r\n|2;x\r\nbc\r\n|0\r\n|\r\n|fff|A: b\r\n){0,8}\n",
        packet in 1..20usize,
    ) {
        let request = format!("POST / HTTP/1.1\r\n{framing}\r\n\r\n{rest}");
        prop_assert_eq!(parse(request.as_bytes(), packet), parse(request.as_bytes(), request.len()));
    }
}
