//! How records are cut into packets makes no difference to what is read, whatever they are.

use howdah_fastcgi::protocol::{Message, Refusal, Scanner};
use proptest::prelude::*;

fn scan(bytes: &[u8], packet: usize) -> Result<(Option<Message>, u64, Vec<u8>), Refusal> {
    let mut scanner = Scanner::default();
    bytes.chunks(packet).try_for_each(|part| scanner.feed(part, 10))?;
    Ok((scanner.message, scanner.position, scanner.parameters))
}

fn record() -> impl Strategy<Value = Vec<u8>> {
    let kind = prop_oneof![8 => 4..6u8, 1 => 0..12u8];
    let content =
        prop_oneof![Just(Vec::new()), prop::collection::vec(prop_oneof![9 => 0..2u8, 1 => any::<u8>()], 0..9)];
    (kind, prop_oneof![9 => Just(1), 1 => 0..3u8], content, 0..3u8).prop_map(|(kind, id, content, padding)| {
        [vec![1, kind, 0, id, 0, content.len() as u8, padding, 0], content, vec![0; padding.into()]].concat()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(5000) })]

    #[test]
    fn packets_do_not_matter(records in prop::collection::vec(record(), 0..6), packet in 1..12usize) {
        let bytes = [vec![1, 1, 0, 1, 0, 8, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0], records.concat()].concat();
        prop_assert_eq!(scan(&bytes, packet), scan(&bytes, bytes.len()));
    }
}
