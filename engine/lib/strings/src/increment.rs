//! Counting in strings of letters and digits, where each place keeps to its own range: `Az` follows `Ay`.

use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![str_increment, str_decrement];

/// Steps the last place, and each before it for as long as one wraps around. Says whether the first has wrapped too.
fn step(string: &[u8], wraps: [(u8, u8); 3], by: i8) -> PhpResult<(Vec<u8>, bool)> {
    crate::not_empty(string, 1)?;
    if !string.iter().all(u8::is_ascii_alphanumeric) {
        return Err(argument_error!(ValueError, 1, "must be composed only of alphanumeric ASCII characters"));
    }
    let mut places = string.to_vec();
    for place in places.iter_mut().rev() {
        let Some(&(_, wrapped)) = wraps.iter().find(|(last, _)| last == place) else {
            *place = place.wrapping_add_signed(by);
            return Ok((places, false));
        };
        *place = wrapped;
    }
    Ok((places, true))
}

#[php_function(since = V8_3)]
fn str_increment(string: &[u8]) -> PhpResult<Vec<u8>> {
    let (mut places, has_wrapped) = step(string, [(b'9', b'0'), (b'z', b'a'), (b'Z', b'A')], 1)?;
    if has_wrapped {
        places.insert(0, places[0].max(b'1'));
    }
    Ok(places)
}

#[php_function(since = V8_3)]
fn str_decrement(string: &Str) -> PhpResult<Str> {
    let (places, has_wrapped) = step(string, [(b'0', b'9'), (b'a', b'z'), (b'A', b'Z')], -1)?;
    if string[0] == b'0' || (has_wrapped && places.len() == 1) {
        return Err(argument_error!(ValueError, 1, "\"{string}\" is out of decrement range"));
    }
    let loses_a_place = has_wrapped || matches!(places[..], [b'0', _, ..]);
    Ok(Str::new(&places[usize::from(loses_a_place)..]))
}
