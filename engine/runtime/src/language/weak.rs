//! `WeakReference` and `WeakMap`. Both know their targets by ID alone, which no collector takes for a pointer.

use foldhash::HashMap;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use howdah_bytecode::Access;

use super::InternalIterator;
use crate::cycles::WeakEntry;
use crate::iterate::Iteration;
use crate::prelude::*;
use crate::zend::{PropertiesFor, gc_flags};
use crate::{Cursor, object, store, tracing};

/// For the IDs of a target and of a weak reference or map that knows it, the turn in which that came to know it.
static WATCHERS: RequestLocal<RefCell<BTreeMap<(u32, u32), u64>>> = RequestLocal::new();
static TURNS: RequestLocal<Cell<u64>> = RequestLocal::new();
/// For the ID of a target, that of its one `WeakReference`.
static REFERENCES: RequestLocal<RefCell<HashMap<u32, u32>>> = RequestLocal::new();

fn watch(target: &Object, watcher: u32) {
    tracing::watch(target);
    WATCHERS.borrow_mut().insert((target.id(), watcher), TURNS.replace(TURNS.get() + 1));
}

fn unwatch(target: u32, watcher: u32) {
    WATCHERS.borrow_mut().remove(&(target, watcher));
}

/// Forgets a target that is dying.
pub fn clear_references_to(target: &Object) {
    target.zend().header.unset(gc_flags::WEAKLY_REFERENCED);
    REFERENCES.borrow_mut().remove(&target.id());
    let id = target.id();
    let mut watchers: Vec<_> = WATCHERS.borrow_mut().extract_if((id, 0)..=(id, u32::MAX), |_, _| true).collect();
    watchers.sort_unstable_by_key(|&(_, turn)| turn);
    if !watchers.is_empty() {
        crate::observe::emit(crate::observe::Event::WeakCleared(target));
    }
    // The entries are dropped last, as that may run destructors which look at the other watchers.
    // SAFETY: no object is freed while this looks at it.
    let entries: Vec<Value> = (watchers.into_iter().filter_map(|((_, id), _)| unsafe { store::peek(id) }))
        .filter_map(|watcher| {
            watcher.state::<WeakReference>().into_iter().for_each(|reference| reference.target.set(0));
            watcher.state::<WeakMap>()?.entries.borrow_mut().remove(i64::from(target.id()))
        })
        .collect();
    if let Some(hosted) = HOSTED_TABLES.if_made().and_then(Cell::get) {
        (hosted.forget)(target);
    }
    drop(entries);
}

/// What keeps the tables of extensions true, which know objects weakly by their addresses.
#[derive(Clone, Copy)]
pub struct HostedTables {
    /// Is told of each watched object that dies, also in the middle of a trace.
    pub forget: fn(&Object),
    /// Is called after each trace, which may have moved objects.
    pub after_trace: fn(),
}

pub static HOSTED_TABLES: RequestLocal<Cell<Option<HostedTables>>> = RequestLocal::new();

#[derive(Default)]
pub struct WeakReference {
    id: Cell<u32>,
    /// Zero once it has died.
    target: Cell<u32>,
}

impl NativeState for WeakReference {
    fn properties_for(&self, _: &Object, purpose: PropertiesFor) -> Option<Array> {
        (PHP >= Php::V8_4 && purpose == PropertiesFor::Debug).then(|| Array::from_pairs([("object", self.get())]))
    }
}

impl Drop for WeakReference {
    fn drop(&mut self) {
        unwatch(self.target.get(), self.id.get());
        if let Entry::Occupied(known) = REFERENCES.borrow_mut().entry(self.target.get())
            && *known.get() == self.id.get()
        {
            known.remove();
        }
    }
}

#[php_class(state, final, no_dynamic_properties, not_serializable)]
impl WeakReference {
    fn __construct() -> PhpResult<()> {
        Err(throw!(Error, "Direct instantiation of WeakReference is not allowed, use WeakReference::create instead"))
    }

    #[php(returns = "WeakReference")]
    fn create(object: &Object) -> Object {
        if let Some(known) = REFERENCES.borrow().get(&object.id()).and_then(|&id| store::get(id)) {
            return known;
        }
        let reference = object::with_state(Self::class(), Self { id: Cell::new(0), target: Cell::new(object.id()) });
        reference.state::<Self>().into_iter().for_each(|state| state.id.set(reference.id()));
        REFERENCES.borrow_mut().insert(object.id(), reference.id());
        watch(object, reference.id());
        reference
    }

    fn get(&self) -> Option<Object> {
        store::get(self.target.get())
    }
}

#[derive(Clone, Default)]
pub struct WeakMap {
    id: Cell<u32>,
    /// By the ID of the key.
    entries: RefCell<Array>,
    /// The key of the entry that was last made a reference so that it could be written through.
    lent: Cell<i64>,
}

impl WeakMap {
    /// Notes the entry that is lent next. The last one becomes a value again, since dumps show references from 8.3 on.
    fn lend(&self, key: i64) {
        let last = self.lent.replace(key);
        if PHP >= Php::V8_3 {
            let mut entries = self.entries.borrow_mut();
            if let Some(value) = entries.element(last).map(Value::copy_element) {
                drop(entries.slot(last).replace(value));
            }
        }
    }
}

impl Drop for WeakMap {
    fn drop(&mut self) {
        self.entries.borrow().iter().for_each(|(key, _)| unwatch(Value::from(key).int_bits() as u32, self.id.get()));
    }
}

/// The entries of all maps, as far as the cycle collector cares.
pub fn entries_with_containers() -> Vec<WeakEntry> {
    let entry = |&(key, map): &(u32, u32)| {
        // SAFETY: no PHP code runs while these are in use.
        let (key, map) = unsafe { store::peek(key).zip(store::peek(map)) }?;
        let entries = map.state::<WeakMap>()?.entries.borrow();
        WeakEntry::new(&map, &key, entries.element(i64::from(key.id()))?)
    };
    WATCHERS.borrow().keys().filter_map(entry).collect()
}

/// The IDs of every target, and of each weak reference or map that knows it.
pub(crate) fn keys_and_watchers() -> Vec<(u32, u32)> {
    WATCHERS.if_made().map(|all| all.borrow().keys().copied().collect()).unwrap_or_default()
}

/// Acts on the value that a map has for a key, both given by ID. `act` must not run PHP code.
pub(crate) fn with_entry<T>(map: u32, key: u32, act: impl FnOnce(&Slot) -> T) -> Option<T> {
    // SAFETY: no PHP code runs while this is in use.
    let map = unsafe { store::peek(map) }?;
    map.state::<WeakMap>()?.entries.borrow().zend().find(Key::Int(key.into())).map(act)
}

fn key_object(key: Option<&Value>) -> PhpResult<&Object> {
    key.ok_or_else(|| throw!(Error, "Cannot append to WeakMap"))?
        .plain()
        .as_object()
        .ok_or_else(|| throw!(TypeError, "WeakMap key must be an object"))
}

fn target_of(key: Key<'_>) -> Option<Object> {
    store::get(Value::from(key).int_bits() as u32)
}

impl NativeState for WeakMap {
    fn trace(&self, trace: &mut Trace) {
        // Since 8.3 the cycle collector learns of the values from `entries_with_containers`.
        if PHP < Php::V8_3 || trace.wants_all() {
            trace.array(&self.entries.borrow());
        }
    }

    fn created(&self, this: &Object) {
        self.id.set(this.id());
    }

    fn cloned(&self, this: &Object, _: &Object) {
        self.id.set(this.id());
        // A trace removes entries, at a point where it must not have to copy them first.
        self.entries.borrow_mut().exclusive();
        self.entries.borrow().iter().filter_map(|(key, _)| target_of(key)).for_each(|target| watch(&target, this.id()));
    }

    fn read_dimension(&self, _: &Object, key: Option<&Value>, access: Access) -> PhpResult {
        let key = key_object(key)?;
        let (index, found) = (i64::from(key.id()), self.entries.borrow().get(i64::from(key.id())).cloned());
        match (found, access) {
            (Some(_), Access::Write | Access::ReadWrite) => {
                self.lend(index);
                Ok(self.entries.borrow_mut().slot(index).make_reference().into())
            }
            (Some(value), _) => Ok(value),
            (None, Access::Quiet) => Ok(Value::NULL),
            (None, _) => Err(throw!(Error, "Object {}#{index} not contained in WeakMap", key.class().name)),
        }
    }

    fn write_dimension(&self, this: &Object, key: Option<&Value>, value: &Value) -> PhpResult<()> {
        let key = key_object(key)?;
        if !self.entries.borrow().contains_key(i64::from(key.id())) {
            watch(key, this.id());
        }
        let old = self.entries.borrow_mut().slot(i64::from(key.id())).replace(value.into());
        drop(old);
        Ok(())
    }

    fn has_dimension(&self, _: &Object, key: &Value, check_empty: bool) -> PhpResult<bool> {
        let id = key_object(Some(key))?.id();
        Ok(self
            .entries
            .borrow()
            .get(i64::from(id))
            .is_some_and(|value| object::passes_check(value, check_empty.into())))
    }

    fn unset_dimension(&self, this: &Object, key: &Value) -> PhpResult<()> {
        let id = key_object(Some(key))?.id();
        unwatch(id, this.id());
        let old = self.entries.borrow_mut().remove(i64::from(id));
        drop(old);
        Ok(())
    }

    fn properties_for(&self, _: &Object, purpose: PropertiesFor) -> Option<Array> {
        self.lend(0);
        let pair = |(key, value): (Key<'_>, &Value)| {
            Array::from_pairs([
                ("key", target_of(key).into()),
                ("value", if PHP >= Php::V8_3 { value.clone() } else { value.copy_element() }),
            ])
        };
        (purpose == PropertiesFor::Debug).then(|| self.entries.borrow().iter().map(pair).collect())
    }

    fn iterate(&self, _: &Object, by_reference: bool) -> PhpResult<Option<Box<dyn Iteration>>> {
        Ok(Some(Box::new(Entries { cursor: Cursor::new(self.entries.borrow_mut().exclusive(), 0), by_reference })))
    }
}

#[php_class(
    state,
    clone,
    final,
    no_dynamic_properties,
    not_serializable,
    implements = "ArrayAccess, Countable, IteratorAggregate"
)]
impl WeakMap {
    fn offset_get(&self, this: &Object, #[php(type = "")] object: &Value) -> PhpResult {
        self.read_dimension(this, Some(object), Access::Read)
    }

    fn offset_set(&self, this: &Object, #[php(type = "")] object: &Value, value: &Value) -> PhpResult<()> {
        self.write_dimension(this, Some(object), value)
    }

    fn offset_exists(&self, this: &Object, #[php(type = "")] object: &Value) -> PhpResult<bool> {
        self.has_dimension(this, object, false)
    }

    fn offset_unset(&self, this: &Object, #[php(type = "")] object: &Value) -> PhpResult<()> {
        self.unset_dimension(this, object)
    }

    fn count(&self) -> usize {
        self.entries.borrow().len()
    }

    #[php(returns = "Iterator")]
    fn get_iterator(&self, this: &Object) -> PhpResult<Option<Object>> {
        Ok(self.iterate(this, false)?.map(|iteration| InternalIterator::over(this, iteration)))
    }
}

struct Entries {
    cursor: Cursor,
    by_reference: bool,
}

impl Entries {
    /// Runs `read` on the map's table and the position of the current entry, if there is one.
    fn at<T>(&self, map: &Object, read: impl FnOnce(&crate::zend::HashTable, u32, Key<'_>, &Slot) -> T) -> Option<T> {
        let mut entries = map.state::<WeakMap>()?.entries.borrow_mut();
        let table = entries.exclusive();
        table.entry_from(self.cursor.position(table)).map(|(position, key, slot)| read(table, position, key, slot))
    }
}

impl Iteration for Entries {
    fn rewind(&self, map: &Object) -> PhpResult<()> {
        map.state::<WeakMap>().into_iter().for_each(|map| self.cursor.set_position(map.entries.borrow().zend(), 0));
        Ok(())
    }

    fn valid(&self, map: &Object) -> PhpResult<bool> {
        Ok(self.at(map, |_, _, _, _| ()).is_some())
    }

    fn current(&self, map: &Object) -> PhpResult {
        Ok(self
            .at(map, |_, _, _, slot| if self.by_reference { slot.make_reference().into() } else { slot.get_plain() })
            .into())
    }

    fn key(&self, map: &Object) -> PhpResult {
        Ok(self.at(map, |_, _, key, _| target_of(key)).into())
    }

    fn next(&self, map: &Object) -> PhpResult<()> {
        self.at(map, |table, position, _, _| self.cursor.set_position(table, position + 1));
        Ok(())
    }
}
