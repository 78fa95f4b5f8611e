//! `SplObjectStorage`.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;

use howdah_runtime::bytecode::Access;
use howdah_runtime::prelude::*;
use howdah_runtime::{call, compare, object};
use howdah_serialize::Serializer;

use crate::members::{self, Payload, overridden};

/// Objects, each with some information, under an ID or a hash.
#[derive(Default)]
pub struct Entries {
    /// Its internal pointer is the position of the iteration.
    objects: RefCell<Array>,
    /// Under the same keys.
    infos: RefCell<Array>,
}

/// The arrays are copied at once, since each holder reports them to the cycle collector and moves the pointer.
impl Clone for Entries {
    fn clone(&self) -> Self {
        let [mut objects, infos] = [&self.objects, &self.infos].map(|array| array.borrow().duplicate());
        objects.set_internal_position(0);
        Self { objects: objects.into(), infos: infos.into() }
    }
}

fn as_key(identity: &Value) -> Key<'_> {
    identity.as_str().map_or(Key::Int(identity.int_bits()), Key::Str)
}

impl Entries {
    pub fn trace(&self, trace: &mut Trace) {
        [&self.objects, &self.infos].iter().for_each(|array| trace.private_array(&array.borrow()));
    }

    pub fn count(&self) -> usize {
        self.objects.borrow().len()
    }

    pub fn info(&self, identity: &Value) -> Option<Value> {
        self.infos.borrow().get(as_key(identity)).cloned()
    }

    pub fn insert(&self, identity: &Value, object: &Object, info: Value) {
        self.objects.borrow_mut().add(as_key(identity), object);
        self.replace_info(identity, info);
    }

    fn replace_info(&self, identity: &Value, info: Value) {
        let old = self.infos.borrow_mut().slot(as_key(identity)).replace(info.stored());
        drop(old);
    }

    pub fn remove(&self, identity: &Value) {
        drop([&self.objects, &self.infos].map(|array| array.borrow_mut().remove(as_key(identity))));
    }

    pub fn list(&self) -> Vec<(Object, Value)> {
        let (objects, infos) = (self.objects.borrow(), self.infos.borrow());
        objects.values().filter_map(Value::as_object).cloned().zip(infos.values().map(Value::from)).collect()
    }

    /// The position, the identity and the object that the iteration is at.
    fn current(&self) -> Option<(u32, Value, Value)> {
        let objects = self.objects.borrow();
        objects
            .entry_from(objects.internal_position())
            .map(|(position, key, object)| (position, key.into(), object.clone()))
    }

    pub fn debug_info(&self, this: &Object) -> Array {
        let pairs =
            self.list().into_iter().map(|(object, info)| Array::from_pairs([("obj", object.into()), ("inf", info)]));
        members::debug_info(this, SplObjectStorage::NAME, [("storage", pairs.collect::<Array>().into())])
    }
}

#[derive(Clone, Default)]
pub struct SplObjectStorage {
    entries: Entries,
    index: Cell<i64>,
}

impl NativeState for SplObjectStorage {
    fn trace(&self, trace: &mut Trace) {
        self.entries.trace(trace);
    }

    fn cloned(&self, _: &Object, _: &Object) {
        self.index.set(0);
    }

    fn read_dimension(&self, this: &Object, key: Option<&Value>, access: Access) -> PhpResult {
        let info = plain_key(this, key).and_then(|object| self.entries.info(&object.id().into()));
        info.map_or_else(|| object::read_dimension(this, key, access), Ok)
    }

    fn write_dimension(&self, this: &Object, key: Option<&Value>, value: &Value) -> PhpResult<()> {
        let Some(object) = plain_key(this, key) else { return object::write_dimension(this, key, value) };
        self.entries.insert(&object.id().into(), object, value.into());
        Ok(())
    }

    fn has_dimension(&self, this: &Object, key: &Value, check_empty: bool) -> PhpResult<bool> {
        let Some(object) = plain_key(this, Some(key)) else { return object::has_dimension(this, key, check_empty) };
        Ok(self.entries.info(&object.id().into()).is_some_and(|info| !check_empty || info.to_bool()))
    }

    fn compare(&self, a: &Value, b: &Value) -> Ordering {
        let infos =
            |side: &Value| Some(Value::from(side.as_object()?.state::<Self>()?.entries.infos.borrow().duplicate()));
        match (infos(a), infos(b)) {
            (Some(a), Some(b)) if !compare::equal(&a, &b) => compare::UNCOMPARABLE,
            _ => compare::compare_objects(a, b),
        }
    }
}

/// The object in the brackets, unless a subclass may have its own idea of them.
fn plain_key<'k>(storage: &Object, key: Option<&'k Value>) -> Option<&'k Object> {
    key.filter(|_| !storage.class().is_user())?.as_object()
}

type Storage<'a> = Instance<'a, SplObjectStorage>;

/// What tells the object from others: its ID, or what a subclass's `getHash` makes of it.
fn identity(this: Storage<'_>, object: &Object) -> PhpResult {
    let Some(method) = overridden(this.object, &s!("gethash")) else { return Ok(object.id().into()) };
    let hash = call::call_method(method, this.object, &[object.into()])?;
    if hash.as_str().is_some() {
        Ok(hash)
    } else if PHP >= Php::V8_3 {
        let (class, given) = (&this.object.class().name, hash.type_name());
        Err(throw!(TypeError, "{class}::getHash(): Return value must be of type string, {given} returned"))
    } else {
        Err(throw!(RuntimeException, "Hash needs to be a string"))
    }
}

fn read_entry(this: Storage<'_>, payload: &mut Payload<'_>) -> Option<()> {
    payload.expect(";")?;
    payload.peek().filter(|letter| b"OCr".contains(letter))?;
    let object = payload.value()?;
    let info = if payload.expect(",").is_some() { payload.value()? } else { Value::NULL };
    SplObjectStorage::attach(this, object.plain().as_object()?, &info).ok()
}

#[php_class(
    state,
    clone,
    implements = "Countable, Iterator, Serializable, ArrayAccess",
    since(V8_4, implements = "Countable, SeekableIterator, Serializable, ArrayAccess"),
    tentative
)]
impl SplObjectStorage {
    fn attach(this: Storage<'_>, object: &Object, #[php(default = null)] info: &Value) -> PhpResult<()> {
        identity(this, object).map(|identity| this.entries.insert(&identity, object, info.into()))
    }

    fn detach(this: Storage<'_>, object: &Object) -> PhpResult<()> {
        this.entries.remove(&identity(this, object)?);
        this.rewind();
        Ok(())
    }

    fn contains(this: Storage<'_>, object: &Object) -> PhpResult<bool> {
        Ok(this.entries.info(&identity(this, object)?).is_some())
    }

    fn add_all(this: Storage<'_>, storage: Storage<'_>) -> PhpResult<usize> {
        storage.entries.list().iter().try_for_each(|(object, info)| Self::attach(this, object, info))?;
        this.index.set(0);
        Ok(this.entries.count())
    }

    fn remove_all(this: Storage<'_>, storage: Storage<'_>) -> PhpResult<usize> {
        storage.entries.list().iter().try_for_each(|(object, _)| Self::detach(this, object))?;
        this.rewind();
        Ok(this.entries.count())
    }

    fn remove_all_except(this: Storage<'_>, storage: Storage<'_>) -> PhpResult<usize> {
        for (object, _) in this.entries.list() {
            if !Self::contains(storage, &object)? {
                Self::detach(this, &object)?;
            }
        }
        this.rewind();
        Ok(this.entries.count())
    }

    fn get_info(&self) -> Value {
        self.entries.current().and_then(|(_, identity, _)| self.entries.info(&identity)).into()
    }

    fn set_info(&self, info: &Value) {
        self.entries
            .current()
            .into_iter()
            .for_each(|(_, identity, _)| self.entries.replace_info(&identity, info.clone()));
    }

    /// Neither mode looks into the objects or their information.
    fn count(&self, #[php(default = COUNT_NORMAL)] _mode: i64) -> usize {
        self.entries.count()
    }

    fn rewind(&self) {
        self.entries.objects.borrow_mut().set_internal_position(0);
        self.index.set(0);
    }

    fn valid(&self) -> bool {
        self.entries.current().is_some()
    }

    fn key(&self) -> i64 {
        self.index.get()
    }

    #[php(returns = "object")]
    fn current(&self) -> PhpResult {
        let current = self.entries.current().map(|(.., object)| object);
        current.ok_or_else(|| throw!(RuntimeException, "Called current() on invalid iterator"))
    }

    fn next(&self) {
        if let Some((position, ..)) = self.entries.current() {
            self.entries.objects.borrow_mut().set_internal_position(position + 1);
        }
        self.index.update(|index| index + 1);
    }

    #[php(firm, since = V8_4)]
    fn seek(&self, offset: i64) -> PhpResult<()> {
        if offset as usize >= self.entries.count() {
            return Err(throw!(OutOfBoundsException, "Seek position {offset} is out of range"));
        }
        if offset < self.index.get() {
            self.rewind();
        }
        while self.index.get() < offset {
            self.next();
        }
        Ok(())
    }

    fn unserialize(this: Storage<'_>, data: &[u8]) -> PhpResult<()> {
        Payload::read(data, "Error at offset", |payload| {
            payload.expect("x:")?;
            let count = payload.value()?.as_int().filter(|&count| count >= 0)?;
            payload.step_back();
            (0..count).try_for_each(|_| read_entry(this, payload))?;
            payload.expect(";")?;
            payload.properties_into(this.object)
        })
    }

    fn serialize(this: Storage<'_>) -> PhpResult<StrBuf> {
        let (serializer, mut text) = (Serializer::begin(), StrBuf::new());
        serializer.write(text.push("x:"), &this.entries.count().into())?;
        for (object, info) in this.entries.list() {
            serializer.write(&mut text, &object.into())?;
            serializer.write(text.push(","), &info)?;
            text.push(";");
        }
        serializer.write(text.push("m:"), &this.object.properties().into())?;
        Ok(text)
    }

    fn offset_exists(this: Storage<'_>, #[php(type = "")] object: &Object) -> PhpResult<bool> {
        Self::contains(this, object)
    }

    fn offset_get(this: Storage<'_>, #[php(type = "")] object: &Object) -> PhpResult {
        this.entries.info(&identity(this, object)?).ok_or_else(|| throw!(UnexpectedValueException, "Object not found"))
    }

    fn offset_set(
        this: Storage<'_>,
        #[php(type = "")] object: &Object,
        #[php(default = null)] info: &Value,
    ) -> PhpResult<()> {
        Self::attach(this, object, info)
    }

    fn offset_unset(this: Storage<'_>, #[php(type = "")] object: &Object) -> PhpResult<()> {
        Self::detach(this, object)
    }

    fn get_hash(&self, object: &Object) -> Str {
        crate::functions::spl_object_hash(object)
    }

    fn __serialize(this: Storage<'_>) -> Array {
        let flat: Array = this.entries.list().into_iter().flat_map(|(object, info)| [object.into(), info]).collect();
        Array::from_iter([flat.into(), members::saved(this.object)])
    }

    fn __unserialize(this: Storage<'_>, data: &Array) -> PhpResult<()> {
        let [Some(flat), Some(properties)] = [0, 1].map(|index| data.get(index).and_then(Value::as_array)) else {
            return Err(members::ill_typed_data());
        };
        if flat.len() % 2 != 0 {
            return Err(throw!(Exception, "Odd number of elements"));
        }
        for (object, info) in flat.values().step_by(2).zip(flat.values().skip(1).step_by(2)) {
            Self::attach(this, object.as_object().ok_or_else(|| throw!(Exception, "Non-object key"))?, info)?;
        }
        members::restore(this.object, properties)
    }

    fn __debug_info(this: Storage<'_>) -> Array {
        this.entries.debug_info(this.object)
    }
}
