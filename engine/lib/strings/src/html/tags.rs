//! Removes HTML tags, comments and PHP code from text.

use howdah_format::is_space;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Text,
    Tag,
    Php,
    /// After `<!`.
    Declaration,
    Comment,
}

struct Stripper<'a> {
    /// Lower-case tags, as in `<a><br>`.
    allowed: &'a [u8],
    output: Vec<u8>,
    state: State,
    /// The current tag, in case it proves to be allowed.
    tag: Vec<u8>,
    /// Unmatched `<` inside a tag.
    depth: usize,
    quote: Option<u8>,
    /// In PHP code, the last delimiter seen and the balance of parentheses, which hide a `?>`.
    delimiter: u8,
    parentheses: i64,
    is_xml: bool,
}

pub fn strip(text: &[u8], allowed: &[u8], tags_may_start_with_space: bool) -> Vec<u8> {
    let mut stripper = Stripper {
        allowed: &allowed.to_ascii_lowercase(),
        output: Vec::with_capacity(text.len()),
        state: State::Text,
        tag: Vec::new(),
        depth: 0,
        quote: None,
        delimiter: 0,
        parentheses: 0,
        is_xml: false,
    };
    let mut next = 0;
    while let Some(position) = Some(next + stripper.pass_ordinary(&text[next..])).filter(|&at| at < text.len()) {
        let (before, byte) = (&text[..position], text[position]);
        next = position + 1;
        let is_less_than =
            byte == b'<' && !tags_may_start_with_space && text.get(position + 1).is_some_and(|&next| is_space(next));
        match stripper.state {
            _ if byte == 0 => {}
            State::Text => stripper.in_text(byte, is_less_than),
            State::Tag => stripper.in_tag(byte, before, is_less_than),
            State::Php => stripper.in_php(byte, before),
            State::Declaration => stripper.in_declaration(byte, before),
            State::Comment if byte == b'>' && stripper.quote.is_none() && before.ends_with(b"--") => stripper.close(),
            State::Comment => {}
        }
    }
    stripper.output
}

fn ends_with_word(text: &[u8], word: &[u8]) -> bool {
    text.len() > word.len() && text[text.len() - word.len()..].eq_ignore_ascii_case(word)
}

impl Stripper<'_> {
    /// Takes the bytes at the start that mean nothing in the present state, and says how many there are.
    fn pass_ordinary(&mut self, rest: &[u8]) -> usize {
        let (end, kept) = match self.state {
            State::Text => (memchr::memchr3(b'<', b'>', 0, rest), Some(&mut self.output)),
            State::Tag => {
                let end = rest.iter().position(|byte| matches!(byte, 0 | b'<' | b'>' | b'!' | b'?' | b'"' | b'\''));
                (end, (!self.allowed.is_empty()).then_some(&mut self.tag))
            }
            _ => return 0,
        };
        let run = &rest[..end.unwrap_or(rest.len())];
        kept.into_iter().for_each(|kept| kept.extend_from_slice(run));
        run.len()
    }

    fn close(&mut self) {
        (self.state, self.quote) = (State::Text, None);
        self.tag.clear();
    }

    fn toggle_quote(&mut self, byte: u8) {
        match self.quote {
            None => self.quote = Some(byte),
            Some(open) if open == byte => self.quote = None,
            Some(_) => {}
        }
    }

    fn in_text(&mut self, byte: u8, is_less_than: bool) {
        match byte {
            b'<' if !is_less_than => {
                (self.state, self.delimiter) = (State::Tag, byte);
                self.tag.push(byte);
            }
            b'>' if self.depth > 0 => self.depth -= 1,
            _ => self.output.push(byte),
        }
    }

    fn in_tag(&mut self, byte: u8, before: &[u8], is_less_than: bool) {
        match byte {
            b'>' if self.depth > 0 => self.depth -= 1,
            b'<' | b'>' if self.quote.is_some() => {}
            b'<' if !is_less_than => self.depth += 1,
            b'>' if self.is_xml && before.ends_with(b"-") => {}
            b'>' => {
                self.tag.push(byte);
                if self.tag_is_allowed() {
                    self.output.append(&mut self.tag);
                }
                self.is_xml = false;
                self.close();
            }
            b'!' if before.ends_with(b"<") => self.state = State::Declaration,
            b'?' if before.ends_with(b"<") => (self.state, self.parentheses) = (State::Php, 0),
            _ => {
                if matches!(byte, b'"' | b'\'') {
                    self.toggle_quote(byte);
                }
                self.tag.push(byte);
            }
        }
    }

    fn in_php(&mut self, byte: u8, before: &[u8]) {
        match byte {
            b'(' | b')' if !matches!(self.delimiter, b'"' | b'\'') => {
                self.delimiter = byte;
                self.parentheses += if byte == b'(' { 1 } else { -1 };
            }
            b'>' if self.depth > 0 => self.depth -= 1,
            b'>' if self.quote.is_none()
                && self.parentheses == 0
                && self.delimiter != b'"'
                && before.ends_with(b"?") =>
            {
                self.close();
            }
            b'"' | b'\'' if !before.ends_with(b"\\") => {
                self.delimiter = if self.delimiter == byte { 0 } else { byte };
                self.toggle_quote(byte);
            }
            b'l' | b'L' if ends_with_word(before, b"<?xm") => (self.state, self.is_xml) = (State::Tag, true),
            _ => {}
        }
    }

    fn in_declaration(&mut self, byte: u8, before: &[u8]) {
        match byte {
            b'>' if self.depth > 0 => self.depth -= 1,
            b'>' if self.quote.is_none() => self.close(),
            b'"' | b'\'' if !before.ends_with(b"\\") => self.toggle_quote(byte),
            b'-' if before.ends_with(b"!-") => self.state = State::Comment,
            b'e' | b'E' if ends_with_word(before, b"doctyp") => self.state = State::Tag,
            _ => {}
        }
    }

    /// Compares the tag without its attributes or the slash that closes it.
    fn tag_is_allowed(&self) -> bool {
        if self.allowed.is_empty() {
            return false;
        }
        let mut bare = Vec::new();
        for (position, &byte) in self.tag.iter().enumerate() {
            match byte {
                b'/' if self.tag[..position].ends_with(b"<") || self.tag[position + 1..].starts_with(b">") => {}
                _ if byte == b'>' || (is_space(byte) && bare.len() > 1) => break,
                _ if is_space(byte) => {}
                _ => bare.push(byte.to_ascii_lowercase()),
            }
        }
        bare.push(b'>');
        memchr::memmem::find(self.allowed, &bare).is_some()
    }
}
