//! The two serialized forms of `ArrayObject` and `ArrayIterator`.

use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::prelude::*;
use howdah_serialize::Serializer;

use super::{ArrayIterator, PUBLIC_FLAGS, Wrapper};
use crate::members::{self, Payload};

/// Among saved flags: the elements are the object's own properties, and so are not saved apart.
const IS_OWN_STORAGE: i64 = 0x0100_0000;

impl Wrapper<'_> {
    fn saved_flags(self) -> Value {
        (self.state.flags.get() | if self.state.storage.is_null() { IS_OWN_STORAGE } else { 0 }).into()
    }

    fn restore_storage(self, flags: i64, storage: Option<&Value>) -> PhpResult<()> {
        self.state.flags.set(flags & PUBLIC_FLAGS);
        self.wrap(storage.unwrap_or(&self.object.into()), None)
    }

    pub(super) fn to_payload(self) -> PhpResult<StrBuf> {
        let (serializer, mut text) = (Serializer::begin(), StrBuf::new());
        serializer.write(text.push("x:"), &self.saved_flags())?;
        if !self.state.storage.is_null() {
            serializer.write(&mut text, &self.state.storage.get())?;
            text.push(";");
        }
        serializer.write(text.push("m:"), &self.object.properties().into())?;
        Ok(text)
    }

    pub(super) fn load_payload(self, data: &[u8]) -> PhpResult<()> {
        self.check_not_sorting()?;
        Payload::read(data, "Error at offset", |payload| {
            payload.expect("x:")?;
            let flags = payload.value()?.as_int()?;
            if flags & IS_OWN_STORAGE != 0 {
                _ = self.restore_storage(flags, None);
            } else {
                payload.peek().filter(|letter| b"aOCr".contains(letter))?;
                _ = self.restore_storage(flags, Some(&payload.value()?));
                payload.expect(";")?;
            }
            payload.properties_into(self.object)
        })
    }

    pub(super) fn to_parts(self) -> Array {
        let class = self.state.iterator_class.get().filter(|class| !class.is(ArrayIterator::class()));
        let storage = self.state.storage.get();
        Array::from_iter([
            self.saved_flags(),
            storage,
            members::saved(self.object),
            class.map(|class| &class.name).into(),
        ])
    }

    pub(super) fn load_parts(self, data: &Array) -> PhpResult<()> {
        let [flags, storage, properties, class] = [0, 1, 2, 3].map(|index| data.get(index).map(Value::kind));
        let (
            Some(Kind::Int(flags)),
            Some(storage),
            Some(Kind::Array(properties)),
            None | Some(Kind::Null | Kind::Str(_)),
        ) = (flags, storage, properties, class)
        else {
            return Err(members::ill_typed_data());
        };
        if flags & IS_OWN_STORAGE == 0 && !matches!(storage, Kind::Array(_) | Kind::Object(_)) {
            return Err(throw!(InvalidArgumentException, "Passed variable is not an array or object"));
        }
        self.restore_storage(flags, data.get(1).filter(|_| flags & IS_OWN_STORAGE == 0))?;
        members::restore(self.object, properties)?;
        let Some(Kind::Str(name)) = class else { return Ok(()) };
        let problem = match classes::lookup(name, Autoload::Yes) {
            Some(class) if class.is_a(ArrayIterator::class()) => {
                self.state.iterator_class.set(Some(class));
                return Ok(());
            }
            Some(_) => "this class does not implement the Iterator interface",
            None => "no such class exists",
        };
        Err(throw!(InvalidArgumentException, "Cannot deserialize ArrayObject with iterator class '{name}'; {problem}"))
    }
}
