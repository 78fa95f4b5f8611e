//! PHP values in Zend's memory layout.
//!
//! The crate has two faces. The *handles* at its root ([`Value`], [`Str`], [`Array`], [`Object`], [`Reference`],
//! [`Resource`]) own what they point at, and are all that a library needs. The *twins* in [`zend`] are the
//! `#[repr(C)]` structures behind them, which the VM and hosted extensions share.
//!
//! # Invariants
//!
//! - A count is never lower than the number of holders. It is exact in the counting modes. In the others, most cells
//!   have a *sticky* count and travel without the "refcounted" bit, so that nobody counts them.
//! - A `&Slot` or `&Value` that points into a container is good until that container changes, which running PHP code
//!   can make it do. Clone first.
//! - No handle, and no `&'static` to a user's class or function, outlives its request.

pub mod arena;
mod array;
mod class;
pub mod cycles;
pub mod descriptors;
mod frame;
mod function;
mod globals;
mod handlers;
mod header;
pub mod lazy;
pub mod memory;
pub mod number;
mod object;
pub mod observe;
pub mod postponed;
mod reference;
pub mod release;
pub mod resident;
mod resource;
mod slot;
pub mod store;
mod string;
pub mod tracing;
mod types;
mod value;
pub mod watch;

pub use array::{Array, AsKey, Cursor, Iter, Key};
pub use class::{Class, ClassConstant, Property};
pub use function::{Function, Parameter};
pub use howdah_heap::{Global, HotGlobal};
pub use object::Object;
pub use reference::Reference;
pub use resource::{NativeResource, Resource};
pub use slot::Slot;
pub use string::{RecentKeys, Shown, StaticStr, Str, StrBuf};
pub use types::Type;
pub use value::{Kind, Tag, Value};

/// Zend's structures and constants, for the VM and the extension host.
pub mod zend {
    pub use crate::array::{Bucket, CursorPlace, EMPTY_ARRAY, HashTable, Table, table_flags};
    pub use crate::class::{ClassIteratorFunctions, class_flags};
    pub use crate::frame::{Frame, call_flags};
    pub use crate::function::{Body, LoadedUnit, NativeHandler, Residents, function_flags};
    pub use crate::globals::{EG, ExecutorGlobals, ObjectStore, Stack};
    pub use crate::handlers::*;
    pub use crate::header::{Header, STICKY_FLOOR, gc_flags};
    pub use crate::object::{ZObject, lazy_flags, object_flags};
    pub use crate::reference::ZReference;
    pub use crate::resource::{
        ResourceType, ZResource, close_all_resources, register_resource_type, resource_type_name,
    };
    pub use crate::string::{ZString, hash_bytes};
    pub use crate::types::type_flags;
}
