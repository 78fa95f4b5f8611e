//! Reading and writing the elements, by brackets, by methods and as properties.

use std::cmp::Ordering;

use howdah_runtime::bytecode::Access;
use howdah_runtime::elements::KeyUse;
use howdah_runtime::iterate::Iteration;
use howdah_runtime::prelude::*;
use howdah_runtime::{PropertiesFor, call, compare, convert, elements, exception, object, property_check};

use super::walking::Walk;
use super::{ARRAY_AS_PROPS, ArrayIterator, ArrayState, STD_PROP_LIST, Wrapper};
use crate::members::overridden;

/// A key that has been normalised for its table, as a value.
fn as_key(key: &Value) -> Key<'_> {
    key.as_str().map_or(Key::Int(key.int_bits()), Key::Str)
}

impl<'a> Wrapper<'a> {
    fn normalize(self, offset: &Value, purpose: KeyUse) -> PhpResult {
        let key = offset
            .to_key()
            .ok_or_else(|| elements::illegal_key(offset, purpose, &self.object.class().name.to_string()))?;
        Ok(if self.wraps_properties() { key.to_str().into() } else { key.into() })
    }

    fn find(self, key: &Value) -> Option<&'a Slot> {
        self.table().find(as_key(key)).map(Slot::direct).filter(|slot| !slot.is_undefined())
    }

    /// For a writing access, a reference to the element.
    pub(super) fn get(self, offset: &Value, access: Access) -> PhpResult {
        let creates = matches!(access, Access::Write | Access::ReadWrite);
        if creates {
            self.check_not_sorting()?;
        }
        let used_for = match access {
            Access::Quiet if PHP >= Php::V8_3 => KeyUse::Isset,
            Access::Unset if PHP >= Php::V8_3 => KeyUse::Unset,
            _ => KeyUse::Access,
        };
        let key = self.normalize(offset, used_for)?;
        match self.find(&key) {
            Some(slot) if creates || access == Access::Unset => return Ok(slot.make_reference().into()),
            Some(slot) => return Ok(slot.get_plain()),
            None if matches!(access, Access::Read | Access::ReadWrite) => elements::warn_undefined_key(as_key(&key)),
            None => {}
        }
        Ok(if creates { self.table().entry(as_key(&key)).direct().make_reference().into() } else { Value::NULL })
    }

    pub(super) fn set(self, offset: &Value, value: &Value) -> PhpResult<()> {
        self.check_not_sorting()?;
        let key = (!offset.is_null()).then(|| self.normalize(offset, KeyUse::Access)).transpose()?;
        let slot = key.as_ref().map_or_else(|| self.table().append(), |key| Some(self.table().entry(as_key(key))));
        slot.into_iter().for_each(|slot| slot.direct().set(Value::from(value).stored()));
        self.update_parent()
    }

    /// Carries a change of the elements over to the array that they came from.
    fn update_parent(self) -> PhpResult<()> {
        let Some((parent, key)) = self.state.parent.borrow().clone() else { return Ok(()) };
        call::check_native_stack();
        Wrapper::of(&parent).map_or(Ok(()), |parent| parent.set(&key, &self.copy().into()))
    }

    pub fn append(self, value: &Value) -> PhpResult<()> {
        if self.wraps_properties() {
            let name = self.object.class().lineage().last().unwrap_or(self.object.class()).name.clone();
            return Err(throw!(Error, "Cannot append properties to objects, use {name}::offsetSet() instead"));
        }
        self.state.write_dimension(self.object, None, value)
    }

    pub(super) fn contains(self, offset: &Value) -> PhpResult<bool> {
        Ok(self.find(&self.normalize(offset, KeyUse::Isset)?).is_some())
    }

    pub(super) fn remove(self, offset: &Value) -> PhpResult<()> {
        self.check_not_sorting()?;
        let key = self.normalize(offset, KeyUse::Unset)?;
        match key.as_str() {
            Some(name) => howdah_runtime::variables::remove(self.table(), name),
            None => drop(self.table().remove(as_key(&key))),
        }
        self.update_parent()
    }

    /// With one of [`property_check`], through the methods that a subclass has replaced.
    fn passes(self, offset: &Value, check: i32) -> PhpResult<bool> {
        let getter = overridden(self.object, &s!("offsetget"));
        let asker = overridden(self.object, &s!("offsetexists"));
        if let Some(asker) = asker {
            let exists = call::call_method(asker, self.object, std::slice::from_ref(offset))?.to_bool();
            if !exists || check == property_check::ISSET {
                return Ok(exists);
            }
        }
        let value = match getter.filter(|_| check != property_check::ISSET) {
            _ if asker.and(getter).is_none() && !self.contains(offset)? => return Ok(false),
            _ if asker.and(getter).is_none() && check == property_check::EXISTS => return Ok(true),
            Some(getter) => call::call_method(getter, self.object, std::slice::from_ref(offset))?,
            None => self.get(offset, Access::Quiet)?,
        };
        Ok(if check == property_check::ISSET { !value.is_null() } else { value.to_bool() })
    }
}

impl ArrayState {
    fn on<'a>(&'a self, object: &'a Object) -> Wrapper<'a> {
        Wrapper { object, state: self }
    }
}

impl NativeState for ArrayState {
    fn trace(&self, trace: &mut Trace) {
        trace.slot(&self.storage);
        self.parent.borrow().iter().for_each(|(parent, _)| trace.object(parent));
    }

    /// A cloned iterator shares the elements, and a cloned `ArrayObject` has its own.
    fn cloned(&self, _: &Object, original: &Object) {
        self.storage.set(match Wrapper::of(original).filter(|source| !source.state.storage.is_null()) {
            None => Value::NULL,
            Some(_) if original.is_a(ArrayIterator::class()) => original.into(),
            Some(source) => convert::properties_to_elements(source.copy()).into(),
        });
    }

    fn read_dimension(&self, this: &Object, key: Option<&Value>, access: Access) -> PhpResult {
        if let (Some(key), Access::Read | Access::Quiet) = (key, access)
            && let Some(element) = self.on(this).plain_element(key)
        {
            return Ok(element.get_plain());
        }
        let getter = overridden(this, &s!("offsetget"));
        let must_ask = access == Access::Quiet && getter.or_else(|| overridden(this, &s!("offsetexists"))).is_some();
        match (key, getter) {
            (Some(key), _) if must_ask && !self.has_dimension(this, key, false)? => Ok(Value::NULL),
            (None, Some(getter)) if getter.required_count > 0 => {
                let thrown = throw!(ArgumentCountError, "{} not passed", exception::describe_argument(getter, 1));
                raise!(NOTICE, "Indirect modification of overloaded element of {} has no effect", this.class().name);
                Err(thrown)
            }
            (_, Some(getter)) => call::call_fully(getter, Some(this), None, &[key.into()], None),
            (Some(key), None) => self.on(this).get(key, access).inspect_err(|_| {
                if PHP >= Php::V8_3 && access == Access::Unset {
                    raise!(
                        NOTICE,
                        "Indirect modification of overloaded element of {} has no effect",
                        this.class().name
                    );
                }
            }),
            (None, None) => Ok(Value::NULL),
        }
    }

    fn element_place<'a>(&'a self, this: &'a Object, key: &Value) -> Option<&'a Slot> {
        let is_plain =
            overridden(this, &s!("offsetget")).is_none() && (key.as_int().is_some() || key.as_str().is_some());
        is_plain.then(|| self.on(this).find(&self.on(this).normalize(key, KeyUse::Access).ok()?))?
    }

    fn write_dimension(&self, this: &Object, key: Option<&Value>, value: &Value) -> PhpResult<()> {
        let is_free = !self.is_sorting.get() && self.parent.borrow().is_none();
        if let Some(element) = key.filter(|_| is_free).and_then(|key| self.on(this).plain_element(key)) {
            element.set(Value::from(value).stored());
            return Ok(());
        }
        match overridden(this, &s!("offsetset")) {
            Some(_) => object::write_dimension(this, key, value),
            None => self.on(this).set(&key.into(), value),
        }
    }

    fn has_dimension(&self, this: &Object, key: &Value, check_empty: bool) -> PhpResult<bool> {
        match self.on(this).plain_element(key).filter(|_| !check_empty) {
            Some(element) => Ok(!element.plain().is_null()),
            None => self.on(this).passes(key, check_empty.into()),
        }
    }

    fn unset_dimension(&self, this: &Object, key: &Value) -> PhpResult<()> {
        match overridden(this, &s!("offsetunset")) {
            Some(_) => object::unset_dimension(this, key),
            None => self.on(this).remove(key),
        }
    }

    fn is_virtual_property(&self, this: &Object, name: &Str) -> bool {
        self.on(this).has(ARRAY_AS_PROPS) && object::has_property(this, name, property_check::EXISTS) == Ok(false)
    }

    fn read_property(&self, this: &Object, name: &Str, access: Access) -> PhpResult<Option<Value>> {
        self.is_virtual_property(this, name).then(|| self.read_dimension(this, Some(&name.into()), access)).transpose()
    }

    fn write_property(&self, this: &Object, name: &Str, value: &Value) -> PhpResult<bool> {
        let written =
            self.is_virtual_property(this, name).then(|| self.write_dimension(this, Some(&name.into()), value));
        Ok(written.transpose()?.is_some())
    }

    fn has_property(&self, this: &Object, name: &Str, check: i32) -> PhpResult<bool> {
        if self.is_virtual_property(this, name) {
            self.on(this).passes(&name.into(), check)
        } else {
            object::has_property(this, name, check)
        }
    }

    fn unset_property(&self, this: &Object, name: &Str) -> PhpResult<()> {
        if self.is_virtual_property(this, name) {
            self.unset_dimension(this, &name.into())
        } else {
            object::unset_property(this, name)
        }
    }

    fn properties_for(&self, this: &Object, purpose: PropertiesFor) -> Option<Array> {
        let shows_elements =
            matches!(purpose, PropertiesFor::ArrayCast | PropertiesFor::VarExport | PropertiesFor::Json);
        (shows_elements && !self.on(this).has(STD_PROP_LIST)).then(|| self.on(this).copy())
    }

    fn compare(&self, a: &Value, b: &Value) -> Ordering {
        let elements = |side: &Value| side.as_object().and_then(Wrapper::of).map(Wrapper::copy);
        let by_elements = elements(a).zip(elements(b)).map(|(a, b)| compare::compare(&a.into(), &b.into()));
        by_elements.unwrap_or(Ordering::Equal).then_with(|| compare::compare_objects(a, b))
    }

    fn iterate(&self, this: &Object, by_reference: bool) -> PhpResult<Option<Box<dyn Iteration>>> {
        Ok(this.is_a(ArrayIterator::class()).then(|| Box::new(Walk { by_reference }) as _))
    }
}
