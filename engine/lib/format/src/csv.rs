//! PHP's dialect of CSV, for `str_getcsv`, `fgetcsv`, `fputcsv` and `SplFileObject`.

use howdah_runtime::prelude::*;
use memchr::memchr;

#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    pub separator: u8,
    pub enclosure: u8,
    /// Stops the next enclosure from ending the field, but stays in the field itself.
    pub escape: Option<u8>,
}

impl Default for Dialect {
    fn default() -> Self {
        Self { separator: b',', enclosure: b'"', escape: Some(b'\\') }
    }
}

impl Dialect {
    /// Applies the separator, the enclosure and the escape, as far as they are given. `first` numbers their arguments.
    pub fn amended(mut self, given: &[&[u8]], first: usize) -> PhpResult<Self> {
        for (index, text) in given.iter().enumerate() {
            match (index, text) {
                (0, &&[separator]) => self.separator = separator,
                (1, &&[enclosure]) => self.enclosure = enclosure,
                (2, [] | [_]) => self.escape = text.first().copied(),
                (2, _) => {
                    return Err(argument_error!(ValueError, first + index, "must be empty or a single character"));
                }
                _ => return Err(argument_error!(ValueError, first + index, "must be a single character")),
            }
        }
        Ok(self)
    }
}

/// Since 8.4, leaving out the escape character, which is the argument with this number, is deprecated.
pub fn expect_escape(frame: &howdah_runtime::Frame, number: usize) -> PhpResult<()> {
    if PHP >= Php::V8_4 && frame.arguments().len() < number {
        deprecated!("the $escape parameter must be provided as its default value will change");
        return howdah_runtime::exception::check();
    }
    Ok(())
}

/// The length of `line` without its terminator.
fn content_length(line: &[u8]) -> usize {
    match line {
        [content @ .., b'\r', b'\n'] | [content @ .., b'\r' | b'\n'] | content => content.len(),
    }
}

impl Dialect {
    /// Splits the record that starts on `line`. `next_line` supplies more while an enclosed field is open.
    pub fn read_array(&self, line: &[u8], next_line: impl FnMut() -> Option<Vec<u8>>) -> Array {
        let fields = self.read_record(line, next_line);
        if fields.is_empty() { [Value::NULL].into_iter().collect() } else { fields.into_iter().collect() }
    }

    /// A blank line has no fields.
    fn read_record(&self, line: &[u8], mut next_line: impl FnMut() -> Option<Vec<u8>>) -> Vec<Vec<u8>> {
        let mut line = line.to_vec();
        let mut fields = Vec::new();
        let mut position = 0;
        while content_length(&line) > 0 || !fields.is_empty() {
            let rest = &line[position..content_length(&line)];
            let indent = rest.iter().take_while(|&&byte| byte != self.separator && crate::is_space(byte)).count();
            let is_enclosed = rest.get(indent) == Some(&self.enclosure);
            let mut field = Vec::new();
            if is_enclosed {
                position += indent + 1;
                position = self.read_enclosed(&mut line, position, &mut field, &mut next_line);
            }
            let rest = &line[position..content_length(&line).max(position)];
            let length = memchr(self.separator, rest);
            let bare = &rest[..length.unwrap_or(rest.len())];
            field.extend_from_slice(if is_enclosed { bare } else { &bare[..content_length(bare)] });
            fields.push(field);
            let Some(length) = length else { break };
            position += length + 1;
        }
        fields
    }

    /// Reads up to the closing enclosure, and gives the position after it in what is then the current line.
    fn read_enclosed(
        &self,
        line: &mut Vec<u8>,
        mut position: usize,
        field: &mut Vec<u8>,
        next_line: &mut impl FnMut() -> Option<Vec<u8>>,
    ) -> usize {
        let opens_at_the_end = position == line.len();
        loop {
            let (content, terminator) = line.split_at(content_length(line));
            while let Some(&byte) = content.get(position) {
                position += 1;
                let next = content.get(position).copied();
                if byte == self.enclosure && next != Some(byte) {
                    return position;
                }
                field.push(byte);
                if byte == self.enclosure {
                    position += 1;
                } else if Some(byte) == self.escape && next.is_some() {
                    field.extend(next);
                    position += 1;
                }
            }
            field.extend_from_slice(terminator);
            let Some(next) = next_line() else {
                // With nothing at all to enclose, PHP gives the NUL that ends its buffer. Since 8.3, only if that is the escape.
                let gives_nul = PHP < Php::V8_3 || self.escape == Some(0);
                field.extend((gives_nul && opens_at_the_end && field.is_empty()).then_some(0));
                return position;
            };
            (*line, position) = (next, 0);
        }
    }

    /// Appends one field, enclosed if it needs to be. The caller writes separators and the end of the line.
    pub fn write_field(&self, field: &[u8], output: &mut Vec<u8>) {
        let is_special = |&byte: &u8| {
            [self.separator, self.enclosure, b'\n', b'\r', b'\t', b' '].contains(&byte) || Some(byte) == self.escape
        };
        if !field.iter().any(is_special) {
            return output.extend_from_slice(field);
        }
        output.push(self.enclosure);
        let mut is_escaped = false;
        for &byte in field {
            if Some(byte) == self.escape {
                is_escaped = true;
            } else if byte == self.enclosure && !is_escaped {
                output.push(byte);
            } else {
                is_escaped = false;
            }
            output.push(byte);
        }
        output.push(self.enclosure);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_enclosed_field_continues_on_the_next_line() {
        let mut more = Some(b"c\"\"d\",e\n".to_vec());
        let fields = Dialect::default().read_record(b"a, \"b\r\n", || more.take());
        assert_eq!(fields, [&b"a"[..], b"b\r\nc\"d", b"e"]);
    }

    #[test]
    fn an_escaped_enclosure_is_not_doubled() {
        let mut output = Vec::new();
        Dialect::default().write_field(br#"a"b\"c"#, &mut output);
        assert_eq!(output, br#""a""b\"c""#);
    }
}
