//! `getopt`.

use howdah_runtime::prelude::*;
use howdah_runtime::variables;

pub const FUNCTIONS: Functions = functions![getopt];

#[derive(Clone, Copy, PartialEq)]
enum Takes {
    Nothing,
    Value,
    /// A value only if it is attached to the option.
    OptionalValue,
}

/// Splits the colons that say what an option takes from what follows them.
fn read_colons(specification: &[u8]) -> (Takes, &[u8]) {
    match specification {
        [b':', b':', rest @ ..] => (Takes::OptionalValue, rest),
        [b':', rest @ ..] => (Takes::Value, rest),
        rest => (Takes::Nothing, rest),
    }
}

fn short_option(mut specification: &[u8], wanted: u8) -> Option<Takes> {
    while let [letter, rest @ ..] = specification
        && letter.is_ascii_alphanumeric()
    {
        let (takes, rest) = read_colons(rest);
        if *letter == wanted {
            return Some(takes);
        }
        specification = rest;
    }
    None
}

fn long_option(specifications: &[Str], wanted: &[u8]) -> Option<Takes> {
    let matches = specifications.iter().filter_map(|specification| specification.strip_prefix(wanted));
    matches.map(read_colons).find(|(_, rest)| rest.is_empty()).map(|(takes, _)| takes)
}

struct Parser<'a> {
    arguments: &'a [Str],
    next: usize,
    found: Array,
}

impl Parser<'_> {
    /// Records an option, with the next argument as its value if it needs one and has none attached.
    fn record(&mut self, name: &[u8], takes: Takes, attached: Option<&[u8]>) {
        let value = match (takes, attached) {
            (Takes::Nothing, _) | (Takes::OptionalValue, None) => Value::FALSE,
            (_, Some(attached)) => attached.into(),
            (Takes::Value, None) => {
                let Some(value) = self.arguments.get(self.next) else { return };
                self.next += 1;
                value.into()
            }
        };
        let value = match self.found.get(name) {
            None => value,
            Some(earlier) => earlier.to_array().values().chain([&value]).collect::<Array>().into(),
        };
        self.found.set(name, value);
    }

    fn cluster(&mut self, mut letters: &[u8], specification: &[u8]) {
        while let [letter, rest @ ..] = letters {
            match short_option(specification, *letter) {
                None => {}
                Some(Takes::Nothing) => self.record(&[*letter], Takes::Nothing, None),
                Some(takes) => {
                    let attached = (!rest.is_empty()).then(|| rest.strip_prefix(b"=").unwrap_or(rest));
                    return self.record(&[*letter], takes, attached);
                }
            }
            letters = rest;
        }
    }

    fn run(&mut self, short: &[u8], long: &[Str]) {
        while let Some([b'-', option @ ..]) = self.arguments.get(self.next).map(Str::bytes)
            && !option.is_empty()
        {
            self.next += 1;
            match option {
                b"-" => return,
                [b'-', word @ ..] => {
                    let mut parts = word.splitn(2, |&byte| byte == b'=');
                    let name = parts.next().unwrap_or(word);
                    long_option(long, name).into_iter().for_each(|takes| self.record(name, takes, parts.next()));
                }
                letters => self.cluster(letters, short),
            }
        }
    }
}

fn command_line() -> Option<Array> {
    let global = |name: Str| variables::find(variables::globals(), &name).map(|slot| slot.get_plain());
    let in_server = global(s!("_SERVER")).and_then(|server| server.as_array()?.get("argv").cloned());
    in_server.or_else(|| global(s!("argv")))?.into_array().ok()
}

#[php_function]
fn getopt(
    short_options: &[u8],
    #[php(default = [])] long_options: &Array,
    #[php(default = null)] rest_index: Out<'_>,
) -> PhpResult<OrFalse<Array>> {
    rest_index.assign(1)?;
    let Some(command_line) = command_line() else { return Ok(OrFalse::FALSE) };
    let strings = |array: &Array| array.values().map(Value::to_str).collect::<PhpResult<Vec<Str>>>();
    let mut parser = Parser { arguments: &strings(&command_line)?, next: 1, found: Array::new() };
    parser.run(short_options, &strings(long_options)?);
    rest_index.assign(parser.next)?;
    Ok(Some(parser.found).into())
}
