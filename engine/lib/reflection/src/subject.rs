//! What all reflectors share: a subject that the constructor sets, and the read-only `$name` and `$class`.

use std::cell::RefCell;

use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::prelude::*;
use howdah_runtime::{exception, object};

/// The thing that a reflector describes.
pub trait Subject: Clone + 'static {
    /// The values of the reflector's own properties, in the order of their declaration.
    fn labels(&self) -> Vec<Str> {
        Vec::new()
    }

    /// An object that the subject needs to stay alive.
    fn holder(&self) -> Option<&Object> {
        None
    }

    /// Makes `this` describe the subject.
    fn attach(self, this: &Object) {
        for (label, name) in self.labels().into_iter().zip([s!("name"), s!("class")]) {
            this.initialize(&name, label);
        }
        drop(this.state::<Reflecting<Self>>().map(|state| state.0.replace(Some(self))));
    }

    /// A new reflector of a built-in class.
    fn reflect_as(self, class: &'static Class) -> Object {
        let reflector = object::with_state(class, Reflecting::<Self>::default());
        self.attach(&reflector);
        reflector
    }

    /// What a reflector describes. It has no subject if a subclass has not called the constructor.
    fn of(reflector: &Object) -> PhpResult<Self> {
        let subject = reflector.state::<Reflecting<Self>>().and_then(|state| state.0.borrow().clone());
        subject.ok_or_else(unconstructed)
    }
}

pub fn unconstructed() -> Thrown {
    throw!(Error, "Internal error: Failed to retrieve the reflection object")
}

/// The state of a reflector.
pub struct Reflecting<T>(RefCell<Option<T>>);

impl<T> Default for Reflecting<T> {
    fn default() -> Self {
        Self(RefCell::new(None))
    }
}

impl<T: Subject> NativeState for Reflecting<T> {
    fn trace(&self, trace: &mut Trace) {
        self.0.borrow().as_ref().and_then(T::holder).into_iter().for_each(|holder| trace.object(holder));
    }

    fn write_property(&self, this: &Object, name: &Str, _: &Value) -> PhpResult<bool> {
        if (name == "name" || name == "class") && this.class().properties.get(name).is_some() {
            return Err(throw!(ReflectionException, "Cannot set read-only property {}::${name}", this.class().name));
        }
        Ok(false)
    }
}

/// Names the state of a subject's reflectors, and lets their methods take the subject as `this`.
macro_rules! reflects {
    ($subject:ty) => {
        type State = $crate::subject::Reflecting<$subject>;

        impl howdah_runtime::builtin::FromThis<'_> for $subject {
            fn from_this(frame: &howdah_runtime::Frame) -> PhpResult<Self> {
                Self::of(<&Object>::from_this(frame)?)
            }
        }
    };
}
pub(crate) use reflects;

/// Finds a class, or throws a `ReflectionException` with this code unless the autoloader has thrown.
pub fn find_class(name: &[u8], kind: &str, code: i64) -> PhpResult<&'static Class> {
    let class = classes::lookup(name, Autoload::Yes);
    exception::check()?;
    class.ok_or_else(|| {
        let message = text!("{kind} \"{}\" does not exist", Str::new(name));
        exception::throw_new(crate::ReflectionException::class(), message, code)
    })
}

/// The class of an object, or the one that a string names.
pub fn class_of(object_or_name: &Value, code: i64) -> PhpResult<&'static Class> {
    match object_or_name.plain().as_object() {
        Some(object) => Ok(object.class()),
        None => find_class(&object_or_name.to_str()?, "Class", code),
    }
}
