//! Calling `__get`, `__set`, `__isset` and `__unset`, none of which is entered twice for one property.

use std::cell::RefCell;

use super::lazy;
use crate::call;
use crate::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Magic {
    Get,
    Set,
    Isset,
    Unset,
}

/// The magic methods that are running. Within one, the same access to the same property is an ordinary one.
static RUNNING: RequestLocal<RefCell<Vec<(Magic, u32, Str)>>> = RequestLocal::new();

impl Magic {
    /// The method, unless it is running for this property already.
    #[inline]
    pub(super) fn method(self, object: &Object, name: &Str) -> Option<&'static Function> {
        let class = object.class();
        let method = [&class.get, &class.set, &class.isset, &class.unset][self as usize].get()?;
        (!RUNNING
            .borrow()
            .iter()
            .any(|(magic, id, known)| *magic == self && lazy::are_one(*id, object.id()) && known == name))
        .then_some(method)
    }

    /// As [`method`](Self::method), if the object is plain and neither has nor declares the property.
    #[inline]
    pub fn method_for_missing(self, object: &Object, name: &Str) -> Option<&'static Function> {
        let is_missing = || {
            object.class().properties.get(name).is_none()
                && object.zend().table().is_none_or(|table| table.find_name(name).is_none())
        };
        let is_ordinary = || super::is_plain(object) && !object.zend().is_lazy() && name.first() != Some(&0);
        self.method(object, name).filter(|_| is_ordinary() && is_missing())
    }

    pub fn call(self, method: &'static Function, object: &Object, name: &Str, value: Option<&Value>) -> PhpResult {
        RUNNING.borrow_mut().push((self, object.id(), name.clone()));
        let arguments = [name.into(), value.into()];
        let result = call::call_fully(method, Some(object), None, &arguments[..1 + usize::from(value.is_some())], None);
        let mut running = RUNNING.borrow_mut();
        // It is the last, unless a fiber has been left within another.
        let is_own = |(magic, id, known): &(Magic, u32, Str)| *magic == self && *id == object.id() && known == name;
        running.iter().rposition(is_own).map(|index| running.swap_remove(index));
        result
    }
}
