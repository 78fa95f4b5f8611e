//! `SplFixedArray`.

use std::cell::{Cell, RefCell};

use howdah_runtime::bytecode::Access;
use howdah_runtime::elements::{self, KeyUse};
use howdah_runtime::iterate::Iteration;
use howdah_runtime::language::InternalIterator;
use howdah_runtime::prelude::*;
use howdah_runtime::{PropertiesFor, call, object};

use crate::members::{self, overridden};

#[derive(Clone, Default)]
pub struct SplFixedArray {
    elements: RefCell<Vec<Value>>,
    shown: LastShown,
}

/// The elements as they were last shown among the properties. Before 8.3, PHP holds on to those, and shows them again
/// for an array that has been emptied since. A clone starts without them.
#[derive(Default)]
struct LastShown(RefCell<Array>);

impl Clone for LastShown {
    fn clone(&self) -> Self {
        Self::default()
    }
}

fn out_of_range() -> Thrown {
    if PHP >= Php::V8_4 {
        throw!(OutOfBoundsException, "Index invalid or out of range")
    } else {
        throw!(RuntimeException, "Index invalid or out of range")
    }
}

fn cannot_append() -> Thrown {
    throw!(Error, "[] operator not supported for SplFixedArray")
}

fn to_index(offset: &Value) -> PhpResult<i64> {
    match offset.to_key() {
        Some(Key::Int(index)) => Ok(index),
        _ => Err(elements::illegal_key(offset, KeyUse::Access, SplFixedArray::NAME)),
    }
}

fn checked_size(size: i64) -> PhpResult<usize> {
    usize::try_from(size).map_err(|_| argument_error!(ValueError, 1, "must be greater than or equal to 0"))
}

impl SplFixedArray {
    fn get(&self, index: i64) -> Option<Value> {
        self.elements.borrow().get(index as usize).cloned()
    }

    fn resize(&self, size: usize) {
        crate::check_room::<Value>(size);
        let kept = size.min(self.count());
        let removed = self.elements.borrow_mut().split_off(kept);
        self.elements.borrow_mut().resize(size, Value::NULL);
        drop(removed);
    }
}

impl NativeState for SplFixedArray {
    fn trace(&self, trace: &mut Trace) {
        self.elements.borrow().iter().for_each(|value| trace.value(value));
        trace.array(&self.shown.0.borrow());
    }

    fn read_dimension(&self, this: &Object, key: Option<&Value>, access: Access) -> PhpResult {
        match (key, overridden(this, &s!("offsetget"))) {
            (Some(key), _) if access == Access::Quiet && !self.has_dimension(this, key, false)? => Ok(Value::NULL),
            (_, Some(getter)) => call::call_fully(getter, Some(this), None, &[key.into()], None),
            (_, None) => self.offset_get(key.ok_or_else(cannot_append)?),
        }
    }

    fn write_dimension(&self, this: &Object, key: Option<&Value>, value: &Value) -> PhpResult<()> {
        match overridden(this, &s!("offsetset")) {
            Some(_) => object::write_dimension(this, key, value),
            None => self.offset_set(key.ok_or_else(cannot_append)?, value),
        }
    }

    fn has_dimension(&self, this: &Object, key: &Value, check_empty: bool) -> PhpResult<bool> {
        match overridden(this, &s!("offsetexists")) {
            Some(asker) => Ok(call::call_method(asker, this, std::slice::from_ref(key))?.to_bool()),
            None => Ok(self.get(to_index(key)?).is_some_and(|value| object::passes_check(&value, check_empty.into()))),
        }
    }

    fn properties_for(&self, this: &Object, _: PropertiesFor) -> Option<Array> {
        if PHP >= Php::V8_3 {
            let mut shown = self.to_array();
            this.properties().iter().for_each(|(name, value)| shown.set(name, value.copy_element()));
            return Some(shown);
        } else if self.count() > 0 {
            drop(self.shown.0.replace(self.to_array()));
        }
        let mut shown = this.properties();
        self.shown.0.borrow().iter().for_each(|(index, value)| shown.set(index, value));
        Some(shown)
    }

    fn iterate(&self, _: &Object, by_reference: bool) -> PhpResult<Option<Box<dyn Iteration>>> {
        if by_reference {
            return Err(throw!(Error, "An iterator cannot be used with foreach by reference"));
        }
        Ok(Some(Box::<Walk>::default()))
    }
}

#[php_class(state, clone, implements = "IteratorAggregate, ArrayAccess, Countable, JsonSerializable", tentative)]
impl SplFixedArray {
    fn __construct(&self, #[php(default = 0)] size: i64) -> PhpResult<()> {
        let size = checked_size(size)?;
        if self.count() == 0 {
            self.resize(size);
        }
        Ok(())
    }

    /// An old serialized form has the elements as properties.
    #[php(
        deprecated = V8_4,
        message = "this method is obsolete, as serialization hooks are provided by __unserialize() and __serialize()"
    )]
    fn __wakeup(&self, this: &Object) {
        if self.count() == 0 {
            let properties = this.properties();
            self.elements.replace(properties.values().map(Value::from).collect());
            properties
                .iter()
                .for_each(|(key, _)| howdah_runtime::variables::remove(object::writable_table(this), &key.to_str()));
        }
    }

    #[php(firm)]
    fn __serialize(&self, this: &Object) -> Array {
        let mut data = self.to_array();
        this.properties().iter().for_each(|(name, value)| data.set(name, value.copy_element()));
        data
    }

    #[php(firm)]
    fn __unserialize(&self, this: &Object, data: &Array) -> PhpResult<()> {
        if self.count() > 0 {
            return Ok(());
        }
        let (elements, properties): (Vec<_>, Vec<_>) = data.iter().partition(|(key, _)| matches!(key, Key::Int(_)));
        self.elements.replace(elements.into_iter().map(|(_, value)| value.into()).collect());
        members::restore(this, &Array::from_pairs(properties))
    }

    fn count(&self) -> usize {
        self.elements.borrow().len()
    }

    fn to_array(&self) -> Array {
        self.elements.borrow().iter().collect()
    }

    #[php(returns = "SplFixedArray")]
    fn from_array(
        array: &Array,
        #[php(name = "preserveKeys", default = true)] preserve_keys: bool,
    ) -> PhpResult<Object> {
        if !preserve_keys {
            return Ok(object::with_state(
                Self::class(),
                Self { elements: RefCell::new(array.values().map(Value::from).collect()), ..Self::default() },
            ));
        }
        let size = array.iter().try_fold(0, |size, (key, _)| match key {
            Key::Int(i64::MAX) => Err(throw!(InvalidArgumentException, "integer overflow detected")),
            Key::Int(index @ 0..) => Ok(size.max(index as usize + 1)),
            _ => Err(throw!(InvalidArgumentException, "array must contain only positive integer keys")),
        });
        let state = Self::default();
        state.resize(size?);
        array.iter().try_for_each(|(index, value)| state.offset_set(&index.into(), value))?;
        Ok(object::with_state(Self::class(), state))
    }

    fn get_size(&self) -> usize {
        self.count()
    }

    #[php(returns = "", since(V8_4, returns = "true"))]
    fn set_size(&self, size: i64) -> PhpResult<True> {
        self.resize(checked_size(size)?);
        Ok(True)
    }

    fn offset_exists(&self, #[php(type = "")] index: &Value) -> PhpResult<bool> {
        Ok(self.get(to_index(index)?).is_some_and(|value| !value.is_null()))
    }

    fn offset_get(&self, #[php(type = "")] index: &Value) -> PhpResult {
        self.get(to_index(index)?).ok_or_else(out_of_range)
    }

    fn offset_set(&self, #[php(type = "")] index: &Value, value: &Value) -> PhpResult<()> {
        let index = Some(to_index(index)?).filter(|&index| (index as usize) < self.count()).ok_or_else(out_of_range)?;
        let old = std::mem::replace(&mut self.elements.borrow_mut()[index as usize], Value::from(value).stored());
        drop(old);
        Ok(())
    }

    fn offset_unset(&self, #[php(type = "")] index: &Value) -> PhpResult<()> {
        self.offset_set(index, &Value::NULL)
    }

    #[php(firm, returns = "Iterator")]
    fn get_iterator(this: &Object) -> Object {
        InternalIterator::over(this, Box::<Walk>::default())
    }

    #[php(firm)]
    fn json_serialize(&self) -> Array {
        self.to_array()
    }
}

/// The index that an iteration is at.
#[derive(Default)]
struct Walk(Cell<i64>);

impl Walk {
    fn element(&self, object: &Object) -> Option<Value> {
        object.state::<SplFixedArray>()?.get(self.0.get())
    }
}

impl Iteration for Walk {
    fn rewind(&self, _: &Object) -> PhpResult<()> {
        self.0.set(0);
        Ok(())
    }

    fn valid(&self, object: &Object) -> PhpResult<bool> {
        Ok(self.element(object).is_some())
    }

    fn current(&self, object: &Object) -> PhpResult {
        self.element(object).ok_or_else(out_of_range)
    }

    fn key(&self, _: &Object) -> PhpResult {
        Ok(self.0.get().into())
    }

    fn next(&self, _: &Object) -> PhpResult<()> {
        self.0.update(|index| index + 1);
        Ok(())
    }
}
