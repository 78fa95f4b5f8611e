//! The methods of `ArrayObject`, `ArrayIterator` and `RecursiveArrayIterator`.

use howdah_runtime::bytecode::Access;
use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::prelude::*;
use howdah_runtime::{convert, object};

use super::{ArrayState, PUBLIC_FLAGS, Wrapper};
use crate::members;

/// The argument, which must be an array or an object.
fn container(argument: &Value) -> PhpResult<&Value> {
    match argument.kind() {
        Kind::Array(_) | Kind::Object(_) => Ok(argument),
        _ => Err(argument_error!(TypeError, 1, "must be of type array, {} given", argument.type_name())),
    }
}

fn iterator_class(name: &Value, argument: usize) -> PhpResult<&'static Class> {
    let name = name.to_str()?;
    classes::lookup(&name, Autoload::Yes).filter(|class| class.is_a(ArrayIterator::class())).ok_or_else(|| {
        argument_error!(TypeError, argument, "must be a class name derived from ArrayIterator, {name} given")
    })
}

/// Declares a class with its constructor, the methods that both have, and its others.
macro_rules! array_class {
    ($class:ident implements $interfaces:literal { $($constructor:tt)* } { $($methods:tt)* }) => {
        #[php_class(state = ArrayState, clone, implements = $interfaces, tentative)]
        impl $class {
            const STD_PROP_LIST: i64 = super::STD_PROP_LIST;
            const ARRAY_AS_PROPS: i64 = super::ARRAY_AS_PROPS;

            $($constructor)*

            fn offset_exists(this: Wrapper<'_>, key: &Value) -> PhpResult<bool> {
                this.contains(key)
            }

            fn offset_get(this: Wrapper<'_>, key: &Value) -> PhpResult {
                this.get(key, Access::Read)
            }

            fn offset_set(this: Wrapper<'_>, key: &Value, value: &Value) -> PhpResult<()> {
                this.set(key, value)
            }

            fn offset_unset(this: Wrapper<'_>, key: &Value) -> PhpResult<()> {
                this.remove(key)
            }

            fn append(this: Wrapper<'_>, value: &Value) -> PhpResult<()> {
                this.append(value)
            }

            fn get_array_copy(this: Wrapper<'_>) -> Array {
                convert::properties_to_elements(this.copy())
            }

            fn count(this: Wrapper<'_>) -> usize {
                this.count()
            }

            fn get_flags(this: Wrapper<'_>) -> i64 {
                this.state.flags.get()
            }

            fn set_flags(this: Wrapper<'_>, flags: i64) {
                this.state.flags.set(flags & PUBLIC_FLAGS);
            }

            #[php(since(V8_3, returns = "true"))]
            fn asort(this: Wrapper<'_>, #[php(default = SORT_REGULAR)] flags: i64) -> PhpResult<bool> {
                this.sort("asort", Some(flags.into()))
            }

            #[php(since(V8_3, returns = "true"))]
            fn ksort(this: Wrapper<'_>, #[php(default = SORT_REGULAR)] flags: i64) -> PhpResult<bool> {
                this.sort("ksort", Some(flags.into()))
            }

            #[php(since(V8_3, returns = "true"))]
            fn uasort(this: Wrapper<'_>, #[php(type = "callable", unchecked)] callback: &Value) -> PhpResult<bool> {
                this.sort("uasort", Some(callback.clone()))
            }

            #[php(since(V8_3, returns = "true"))]
            fn uksort(this: Wrapper<'_>, #[php(type = "callable", unchecked)] callback: &Value) -> PhpResult<bool> {
                this.sort("uksort", Some(callback.clone()))
            }

            #[php(since(V8_3, returns = "true"))]
            fn natsort(this: Wrapper<'_>) -> PhpResult<bool> {
                this.sort("natsort", None)
            }

            #[php(since(V8_3, returns = "true"))]
            fn natcasesort(this: Wrapper<'_>) -> PhpResult<bool> {
                this.sort("natcasesort", None)
            }

            fn unserialize(this: Wrapper<'_>, data: &[u8]) -> PhpResult<()> {
                this.load_payload(data)
            }

            fn serialize(this: Wrapper<'_>) -> PhpResult<StrBuf> {
                this.to_payload()
            }

            fn __serialize(this: Wrapper<'_>) -> Array {
                this.to_parts()
            }

            fn __unserialize(this: Wrapper<'_>, data: &Array) -> PhpResult<()> {
                this.load_parts(data)
            }

            $($methods)*

            fn __debug_info(this: Wrapper<'_>) -> Array {
                match this.state.storage.get() {
                    storage if storage.is_null() => this.object.properties(),
                    storage => members::debug_info(this.object, Self::NAME, [("storage", storage)]),
                }
            }
        }
    };
}

array_class! {
    ArrayObject implements "IteratorAggregate, ArrayAccess, Serializable, Countable" {
        fn __construct(
            this: Wrapper<'_>,
            frame: &howdah_runtime::Frame,
            #[php(type = "object|array", unchecked, default = [])] array: &Value,
            #[php(default = 0)] flags: i64,
            #[php(name = "iteratorClass", type = "string", unchecked, default = ArrayIterator::class)] class: &Value,
        ) -> PhpResult<()> {
            container(array)?;
            if frame.arguments().len() > 2 {
                this.state.iterator_class.set(Some(iterator_class(class, 3)?));
            }
            ArrayIterator::__construct(this, frame, array, flags)
        }
    } {
        #[php(returns = "Iterator")]
        fn get_iterator(this: Wrapper<'_>) -> PhpResult<Object> {
            let iterator = object::instantiate(this.state.iterator_class.get().unwrap_or_else(ArrayIterator::class))?;
            Wrapper::of(&iterator).map_or(Ok(()), |wrapper| wrapper.wrap(&this.object.into(), None))?;
            Ok(iterator)
        }

        fn exchange_array(this: Wrapper<'_>, #[php(type = "object|array", unchecked)] array: &Value) -> PhpResult<Array> {
            container(array)?;
            this.check_not_sorting()?;
            let old = Self::get_array_copy(this);
            this.wrap(array, None).map(|()| old)
        }

        fn set_iterator_class(
            this: Wrapper<'_>,
            #[php(name = "iteratorClass", type = "string", unchecked)] class: &Value,
        ) -> PhpResult<()> {
            iterator_class(class, 1).map(|class| this.state.iterator_class.set(Some(class)))
        }

        fn get_iterator_class(this: Wrapper<'_>) -> Str {
            this.state.iterator_class.get().unwrap_or_else(ArrayIterator::class).name.clone()
        }
    }
}

array_class! {
    ArrayIterator implements "SeekableIterator, ArrayAccess, Serializable, Countable" {
        fn __construct(
            this: Wrapper<'_>,
            frame: &howdah_runtime::Frame,
            #[php(type = "object|array", unchecked, default = [])] array: &Value,
            #[php(default = 0)] flags: i64,
        ) -> PhpResult<()> {
            match frame.arguments().len() {
                0 => Ok(()),
                count => this.wrap(container(array)?, (count > 1).then_some(flags)),
            }
        }
    } {
        fn rewind(this: Wrapper<'_>) {
            this.rewind();
        }

        fn current(this: Wrapper<'_>) -> Value {
            this.current().into()
        }

        #[php(returns = "string|int|null")]
        fn key(this: Wrapper<'_>) -> Value {
            this.key().into()
        }

        fn next(this: Wrapper<'_>) {
            this.advance();
        }

        fn valid(this: Wrapper<'_>) -> bool {
            this.key().is_some()
        }

        fn seek(this: Wrapper<'_>, offset: i64) -> PhpResult<()> {
            if offset >= 0 {
                this.rewind();
                (0..offset).take_while(|_| Self::valid(this)).for_each(|_| this.advance());
            }
            if offset < 0 || !Self::valid(this) {
                return Err(throw!(OutOfBoundsException, "Seek position {offset} is out of range"));
            }
            Ok(())
        }
    }
}

#[php_class(extends = "ArrayIterator", implements = "RecursiveIterator", tentative)]
impl RecursiveArrayIterator {
    const CHILD_ARRAYS_ONLY: i64 = 4;

    fn has_children(this: Wrapper<'_>) -> bool {
        let current = Value::from(this.current());
        current.as_array().is_some() || (current.as_object().is_some() && !this.has(Self::CHILD_ARRAYS_ONLY))
    }

    #[php(returns = "?RecursiveArrayIterator")]
    fn get_children(this: Wrapper<'_>) -> PhpResult<Option<Object>> {
        let (Some(current), class) = (this.current(), this.object.class()) else { return Ok(None) };
        match current.as_object() {
            Some(_) if this.has(Self::CHILD_ARRAYS_ONLY) => Ok(None),
            Some(child) if child.is_a(class) => Ok(Some(child.clone())),
            _ => {
                let parent = this.key().filter(|_| PHP < Php::V8_3 && current.as_array().is_some());
                let parent = parent.map(|key| (this.object.clone(), key));
                let child = object::construct(class, &[current, this.state.flags.get().into()], None)?;
                drop(Wrapper::of(&child).map(|child| child.state.parent.replace(parent)));
                Ok(Some(child))
            }
        }
    }
}
