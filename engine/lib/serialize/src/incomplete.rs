//! `__PHP_Incomplete_Class`, which holds the properties of an object whose class is missing or not allowed.

use howdah_runtime::bytecode::Access;
use howdah_runtime::exception;
use howdah_runtime::prelude::*;

/// The property that has the name of the real class.
pub const NAME_PROPERTY: &str = "__PHP_Incomplete_Class_Name";

#[derive(Clone, Default)]
pub struct IncompleteClass;

#[php_class(name = "__PHP_Incomplete_Class", state, clone, final, dynamic_properties)]
impl IncompleteClass {}

/// The name of the class that an incomplete object stands for.
pub fn original_name(object: &Object) -> Option<Str> {
    object.state::<IncompleteClass>()?;
    object.dynamic_property(NAME_PROPERTY.as_bytes())?.into_str().ok()
}

pub fn set_original_name(object: &Object, name: &Str) {
    object.initialize(&Str::intern(NAME_PROPERTY), name);
}

fn complaint(object: &Object, attempt: &str) -> Str {
    text!(
        "The script tried to {attempt} on an incomplete object. Please ensure that the class definition \"{}\" of the \
         object you are trying to operate on was loaded _before_ unserialize() gets called or provide an autoloader \
         to load the class definition",
        original_name(object).unwrap_or(s!("unknown"))
    )
}

fn refuse<T>(object: &Object, attempt: &str) -> PhpResult<T> {
    exception::check()?;
    Err(throw!(Error, "{}", complaint(object, attempt)))
}

impl NativeState for IncompleteClass {
    fn read_property(&self, this: &Object, _: &Str, access: Access) -> PhpResult<Option<Value>> {
        if exception::is_pending() || matches!(access, Access::Write | Access::ReadWrite | Access::Unset) {
            return refuse(this, "modify a property");
        }
        warning!("{}", complaint(this, "access a property"));
        Ok(Some(Value::NULL))
    }

    /// This is asked only on the way to a write, which must fail before the old value is read.
    fn is_virtual_property(&self, this: &Object, _: &Str) -> bool {
        refuse::<()>(this, "modify a property").is_err()
    }

    fn write_property(&self, this: &Object, _: &Str, _: &Value) -> PhpResult<bool> {
        refuse(this, "modify a property")
    }

    fn has_property(&self, this: &Object, name: &Str, _: i32) -> PhpResult<bool> {
        self.read_property(this, name, Access::Quiet).map(|_| false)
    }

    fn unset_property(&self, this: &Object, _: &Str) -> PhpResult<()> {
        refuse(this, "modify a property")
    }

    fn find_method(&self, this: &Object, _: &Str) -> PhpResult<Option<&'static Function>> {
        refuse(this, "call a method")
    }
}
