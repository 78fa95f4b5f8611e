//! Compares every twin's size and offsets, and every constant, with the headers of this build's version of PHP.

mod additions;
mod constants;
mod engine;
mod headers;
mod interfaces;

/// One test, since libclang reads the headers once for all the claims.
#[test]
fn the_twins_match_the_headers() {
    let mut claims = headers::Claims::default();
    engine::claim(&mut claims);
    interfaces::claim(&mut claims);
    constants::claim(&mut claims);
    additions::claim(&mut claims);
    claims.check();
}
