//! Lawrence Philips's Metaphone, with the rules as PHP has them. `0` stands for "th" and `X` for "sh".

/// An upper-case word, seen from one of its letters.
#[derive(Clone, Copy)]
struct Place<'a> {
    word: &'a [u8],
    index: usize,
}

fn is_vowel(letter: u8) -> bool {
    b"AEIOU".contains(&letter)
}

fn softens(letter: u8) -> bool {
    b"EIY".contains(&letter)
}

impl Place<'_> {
    /// The letter this far away, or NUL outside the word.
    fn at(self, distance: isize) -> u8 {
        self.index.checked_add_signed(distance).and_then(|index| self.word.get(index)).copied().unwrap_or(0)
    }

    fn is_before(self, letters: &[u8]) -> bool {
        self.word[self.index + 1..].starts_with(letters)
    }

    /// The sound of a beginning that has a rule of its own, and how many letters it takes.
    fn initial_sound(self) -> (&'static [u8], usize) {
        match (self.at(0), self.at(1)) {
            (b'A', b'E') => (b"E", 2),
            (b'G' | b'K' | b'P', b'N') => (b"N", 2),
            (b'W', b'R') => (b"R", 2),
            (b'W', next) if next == b'H' || is_vowel(next) => (b"W", 2),
            (b'X', _) => (b"S", 1),
            (vowel, _) if is_vowel(vowel) => (itself(vowel), 1),
            _ => (b"", 0),
        }
    }

    fn sound(self) -> (&'static [u8], usize) {
        let (previous, next) = (self.at(-1), self.at(1));
        let before_io = self.is_before(b"IA") || self.is_before(b"IO");
        match self.at(0) {
            b'C' => self.sound_of_c(),
            repeated if repeated == previous => (b"", 1),
            b'B' if previous == b'M' => (b"", 1),
            b'D' if next == b'G' && softens(self.at(2)) => (b"J", 2),
            b'G' => self.sound_of_g(),
            b'H' if is_vowel(next) && !b"CGPST".contains(&previous) => (b"H", 1),
            b'K' if previous == b'C' => (b"", 1),
            b'K' | b'Q' => (b"K", 1),
            b'P' if next == b'H' => (b"F", 1),
            b'S' | b'T' if before_io => (b"X", 1),
            b'S' if next == b'H' => (b"X", 2),
            b'T' if next == b'H' => (b"0", 2),
            b'T' if self.is_before(b"CH") => (b"", 1),
            b'D' | b'T' => (b"T", 1),
            b'V' => (b"F", 1),
            letter @ (b'W' | b'Y') if is_vowel(next) => (itself(letter), 1),
            b'X' => (b"KS", 1),
            b'Z' => (b"S", 1),
            letter if b"BFJLMNPRS".contains(&letter) => (itself(letter), 1),
            _ => (b"", 1),
        }
    }

    fn sound_of_c(self) -> (&'static [u8], usize) {
        match self.at(1) {
            _ if self.is_before(b"IA") => (b"X", 2),
            next if softens(next) => (if self.at(-1) == b'S' { b"" } else { b"S" }, 1),
            b'H' => (b"X", 2),
            _ => (b"K", 1),
        }
    }

    fn sound_of_g(self) -> (&'static [u8], usize) {
        match self.at(1) {
            b'H' if b"BDH".contains(&self.at(-3)) || self.at(-4) == b'H' => (b"", 1),
            b'H' => (b"F", 2),
            b'N' if !self.at(2).is_ascii_alphabetic() || self.is_before(b"NED") => (b"", 1),
            next if softens(next) => (b"J", 1),
            _ => (b"K", 1),
        }
    }
}

fn itself(letter: u8) -> &'static [u8] {
    &b"ABCDEFGHIJKLMNOPQRSTUVWXYZ"[usize::from(letter - b'A')..][..1]
}

/// The key of `text`, ending once it has `limit` sounds.
pub fn key(text: &[u8], limit: usize) -> Vec<u8> {
    let word: Vec<u8> = text.iter().take_while(|&&byte| byte != 0).map(u8::to_ascii_uppercase).collect();
    let mut place = Place { word: &word, index: word.iter().take_while(|byte| !byte.is_ascii_alphabetic()).count() };
    let (initial, length) = place.initial_sound();
    let mut key = initial.to_vec();
    place.index += length;
    while place.index < word.len() && key.len() < limit {
        let (sound, length) = place.sound();
        key.extend_from_slice(sound);
        place.index += length;
    }
    key
}
