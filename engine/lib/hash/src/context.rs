//! `HashContext`: a digest that is fed piece by piece.

use std::cell::RefCell;

use howdah_runtime::builtin::NOT_EMPTY;
use howdah_runtime::prelude::*;
use howdah_runtime::{classes, object};

use crate::algorithm::{Algorithm, Hasher, Seed};
use crate::hmac::Hmac;
use crate::stored::{Flaw, Format};
use crate::{any_algorithm, digests, present};

pub const FUNCTIONS: Functions = functions![hash_init, hash_update, hash_final, hash_copy];

pub const HASH_HMAC: i64 = 1;
/// Marks a state that Howdah 0.1 serialized, which is the bytes that the hasher saves.
const OWN_FORMAT: i64 = 102;

struct Running {
    algorithm: &'static Algorithm,
    hasher: Box<dyn Hasher>,
    is_keyed: bool,
}

impl Clone for Running {
    fn clone(&self) -> Self {
        Self { hasher: self.hasher.duplicate(), ..*self }
    }
}

/// Empty once it has been finalized.
#[derive(Clone, Default)]
pub struct HashContext(RefCell<Option<Running>>);

impl NativeState for HashContext {
    fn cloned(&self, _: &Object, _: &Object) {
        if self.0.borrow().is_none() {
            throw!(Error, "Cannot clone a finalized HashContext");
        }
    }
}

fn finalized() -> Thrown {
    argument_error!(TypeError, 1, "must be a valid, non-finalized HashContext")
}

#[php_class(final, state, clone)]
impl HashContext {
    #[php(skip)]
    pub fn update(&self, data: &[u8]) -> PhpResult<()> {
        let is_running = self.0.borrow_mut().as_mut().map(|running| running.hasher.update(data));
        is_running.ok_or_else(finalized)
    }

    #[php(private)]
    fn __construct() -> PhpResult<()> {
        Err(throw!(Exception, "Illegal call to private/final constructor"))
    }

    #[php(since = V8_4)]
    fn __debug_info(&self) -> Array {
        Array::from_pairs(self.0.borrow().as_ref().map(|running| ("algo", running.algorithm.name)))
    }

    fn __serialize(this: Instance<'_, HashContext>) -> PhpResult<Array> {
        let running =
            this.0.borrow().clone().ok_or_else(|| throw!(Exception, "A finalized HashContext cannot be serialized"))?;
        if running.is_keyed {
            return Err(throw!(Exception, "HashContext with HASH_HMAC option cannot be serialized"));
        }
        let name = running.algorithm.name;
        let (state, mark) =
            Format::of(name)
                .and_then(|format| Some((format.save(&*running.hasher)?, format.mark())))
                .ok_or_else(|| throw!(Exception, "HashContext for algorithm \"{name}\" cannot be serialized"))?;
        let name = if name == "snefru256" { "snefru" } else { name };
        Ok([Value::from(name), 0.into(), state.into(), mark.into(), this.object.properties().into()]
            .into_iter()
            .collect())
    }

    fn __unserialize(this: Instance<'_, HashContext>, data: &Array) -> PhpResult<()> {
        if this.0.borrow().is_some() {
            return Err(throw!(Exception, "HashContext::__unserialize called on initialized object"));
        }
        let fields = || {
            Some((
                data.get(0)?.as_str()?,
                data.get(1)?.as_int()?,
                data.get(2)?,
                data.get(3)?.as_int()?,
                data.get(4)?.as_array()?,
            ))
        };
        let (name, flags, state, mark, properties) =
            fields().ok_or_else(|| throw!(Exception, "Incomplete or ill-formed serialization data"))?;
        if flags & HASH_HMAC != 0 {
            return Err(throw!(Exception, "HashContext with HASH_HMAC option cannot be serialized"));
        }
        let algorithm = Algorithm::named(name).ok_or_else(|| throw!(Exception, "Unknown hash algorithm"))?;
        let (name, mut hasher) = (algorithm.name, (algorithm.start)(&Seed::default()));
        let format =
            Format::of(name).ok_or_else(|| throw!(Exception, "Hash algorithm \"{name}\" cannot be unserialized"))?;
        let restored = match state.kind() {
            Kind::Array(list) if mark == format.mark() => format.restore(&mut *hasher, list),
            Kind::Str(saved) if mark == OWN_FORMAT => hasher.restore(saved).ok_or(Flaw::NOT_A_STATE),
            _ => Err(Flaw::NOT_A_STATE),
        };
        if let Err(Flaw(code)) = restored {
            return Err(throw!(Exception, "Incomplete or ill-formed serialization data (\"{name}\" code {code})"));
        }
        this.0.replace(Some(Running { algorithm, hasher, is_keyed: false }));
        classes::in_scope(Some(Self::class()), || {
            properties.iter().try_for_each(|(name, value)| this.object.write(&name.to_str(), value))
        })
    }
}

#[php_function(returns = "HashContext")]
fn hash_init(
    algo: &[u8],
    #[php(default = 0)] flags: i64,
    #[php(default = "", sensitive)] key: &[u8],
    #[php(default = [])] options: &Array,
) -> PhpResult<Object> {
    let (algorithm, is_keyed) = (any_algorithm(algo)?, flags & HASH_HMAC != 0);
    let hasher = match (is_keyed, algorithm.block_size, key) {
        (false, ..) => digests::start(algorithm, options)?,
        (_, None, _) => {
            return Err(argument_error!(
                ValueError,
                1,
                "must be a cryptographic hashing algorithm if HMAC is requested"
            ));
        }
        (_, _, []) => return Err(argument_error!(ValueError, 3, "{NOT_EMPTY} when HMAC is requested")),
        _ => Box::new(Hmac::new(algorithm, key)),
    };
    Ok(object::with_state(HashContext::class(), HashContext(Some(Running { algorithm, hasher, is_keyed }).into())))
}

#[php_function(since(V8_4, returns = "true"))]
fn hash_update(context: Instance<'_, HashContext>, data: &[u8]) -> PhpResult<bool> {
    context.update(data).map(|()| true)
}

#[php_function]
fn hash_final(context: Instance<'_, HashContext>, #[php(default = false)] binary: bool) -> PhpResult<Str> {
    Ok(present(&context.0.take().ok_or_else(finalized)?.hasher.finish(), binary))
}

#[php_function(returns = "HashContext")]
fn hash_copy(context: Instance<'_, HashContext>) -> PhpResult<Object> {
    context.update(b"").and_then(|()| object::clone_from_scope(context.object, None))
}
