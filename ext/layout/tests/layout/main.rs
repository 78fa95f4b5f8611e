//! Compares every twin's size and offsets, and every constant, with the headers of `php8.2-dev`.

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
    claims.check();
}
