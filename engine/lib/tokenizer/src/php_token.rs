//! `PhpToken`.

use howdah_runtime::object;
use howdah_runtime::prelude::*;

use crate::tokens;

fn fill(token: &Object, id: i64, text: Str, line: i64, pos: i64) {
    [(s!("id"), id.into()), (s!("text"), text.into()), (s!("line"), line.into()), (s!("pos"), Value::from(pos))]
        .into_iter()
        .for_each(|(name, value)| token.initialize(&name, value));
}

/// Whether the token has this ID or text. `None` if the kind is neither.
fn is_kind(token: &Object, kind: &Value) -> PhpResult<Option<bool>> {
    Ok(match kind.kind() {
        Kind::Int(id) => Some(token.read(&s!("id"))?.to_int() == id),
        Kind::Str(text) => Some(token.read(&s!("text"))?.to_str()? == *text),
        _ => None,
    })
}

#[php_class(
    implements = "Stringable",
    property = "public int $id",
    property = "public string $text",
    property = "public int $line",
    property = "public int $pos"
)]
impl PhpToken {
    fn tokenize(called_class: &'static Class, code: &Str, #[php(default = 0)] flags: i64) -> PhpResult<Array> {
        let tokens = tokens::tokenize(code, flags)?.into_iter().map(|token| {
            let object = object::instantiate(called_class)?;
            fill(
                &object,
                token.kind as i64,
                Str::new(&code[token.start..token.end]),
                token.line.into(),
                token.start as i64,
            );
            Ok(object)
        });
        tokens.collect()
    }

    #[php(final)]
    fn __construct(this: &Object, id: i64, text: &Str, #[php(default = -1)] line: i64, #[php(default = -1)] pos: i64) {
        fill(this, id, text.clone(), line, pos);
    }

    fn is(this: &Object, #[php(type = "")] kind: &Value) -> PhpResult<bool> {
        let Kind::Array(kinds) = kind.kind() else {
            return is_kind(this, kind)?.ok_or_else(|| {
                argument_error!(TypeError, 1, "must be of type string|int|array, {} given", kind.type_name())
            });
        };
        for kind in kinds.values() {
            if is_kind(this, kind)?.ok_or_else(|| {
                argument_error!(TypeError, 1, "must only have elements of type string|int, {} given", kind.type_name())
            })? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_ignorable(this: &Object) -> PhpResult<bool> {
        Ok(tokens::is_ignorable(this.read(&s!("id"))?.to_int()))
    }

    fn get_token_name(this: &Object) -> PhpResult<Option<Str>> {
        let id = this.read(&s!("id"))?.to_int();
        Ok(if id < 256 { Some(Str::from_byte(id as u8)) } else { tokens::name_of(id).map(Str::new) })
    }

    fn __to_string(this: &Object) -> PhpResult<Str> {
        this.read(&s!("text"))?.to_str()
    }
}
