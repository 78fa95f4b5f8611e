//! Objects.

use std::cell::Cell;

use howdah_zend::version::{PHP, Php};

use crate::header::{Header, gc_flags, handle};
use crate::zend::{Handlers, HashTable};
use crate::{Array, Class, Slot, Tag, Value, memory, store};

pub use howdah_zend::{lazy_flags, object_flags};

howdah_zend::zend_object!();

impl ZObject {
    #[inline(always)]
    pub fn size_for(class: &Class) -> usize {
        size_of::<Self>() + class.property_count.get() as usize * size_of::<Slot>()
    }

    /// Writes the head of an object and gives it an ID. Its slots are left to the caller.
    ///
    /// # Safety
    /// `place` must have room for an object of the class, in the request heap.
    #[inline(always)]
    pub unsafe fn initialize(place: *mut Self, class: &'static Class, handlers: &'static Handlers) -> Object {
        let header = Header::fresh(Tag::Object, 0);
        // SAFETY: the caller gives the room, and the one count passes to the handle.
        unsafe {
            place.write(Self {
                header,
                handle: Cell::new(0),
                extra_flags: Cell::new(0),
                class,
                handlers: Cell::new(handlers),
                properties: Cell::default(),
            });
            store::add(&*place);
            Object::from_raw(place)
        }
    }

    #[inline(always)]
    pub fn slots(&self) -> &[Slot] {
        let first = (std::ptr::from_ref(self) as usize + size_of::<Self>()) as *const Slot;
        // SAFETY: that many slots follow the head.
        unsafe { std::slice::from_raw_parts(first, self.class.property_count.get() as usize) }
    }

    /// Gives the slots of a new object their defaults.
    #[inline(always)]
    pub fn initialize_slots(&self) {
        for (slot, default) in self.slots().iter().zip(self.class.defaults()) {
            slot.init(default.get());
            slot.extra.set(default.extra.get());
        }
    }

    #[inline(always)]
    pub fn table(&self) -> Option<&HashTable> {
        // SAFETY: the object holds a count on its table.
        unsafe { self.properties.get().as_ref() }
    }

    /// Replaces the table of properties, and gives the old one.
    pub fn replace_table(&self, table: Option<Array>) -> Option<Array> {
        let old = self.properties.replace(table.map_or(std::ptr::null_mut(), Array::into_raw));
        // SAFETY: the object's count passes to the handle.
        (!old.is_null()).then(|| unsafe { Array::from_raw(old) })
    }

    /// The start of the allocation, which holds an extension's own fields before the object.
    #[inline(always)]
    pub fn allocation(&self) -> *mut u8 {
        (std::ptr::from_ref(self) as usize - self.handlers.get().offset as usize) as *mut u8
    }
}

handle! {
    /// A PHP object.
    Object(ZObject)
}

impl Object {
    /// An object that has nothing but its properties, which are at their defaults.
    #[inline(always)]
    pub fn plain(class: &'static Class, handlers: &'static Handlers) -> Self {
        let cell = howdah_heap::allocate_cell(ZObject::size_for(class));
        // SAFETY: the cell is new and has the size.
        let object = unsafe { ZObject::initialize(cell.cast(), class, handlers) };
        object.zend().initialize_slots();
        if !memory::counts_exactly() && class.destructor.get().is_some() {
            store::log_for_finalizing(object.zend());
        }
        object
    }

    /// An object with `prefix` before it, as `handlers.offset` must say. It never moves.
    #[inline]
    pub fn with_prefix<T>(prefix: T, class: &'static Class, handlers: &'static Handlers) -> Self {
        Self::with_prefix_and_room(prefix, 0, class, handlers)
    }

    /// As [`with_prefix`](Self::with_prefix), with this many bytes after the properties, which are not initialised.
    #[inline]
    pub fn with_prefix_and_room<T>(prefix: T, room: usize, class: &'static Class, handlers: &'static Handlers) -> Self {
        assert!(handlers.offset as usize == size_of::<T>() && size_of::<T>().is_multiple_of(8) && align_of::<T>() <= 8);
        let spare = if memory::counts_exactly() { 0 } else { howdah_heap::SPARE };
        let cell = howdah_heap::explicit::allocate(size_of::<T>() + ZObject::size_for(class) + room + spare);
        // SAFETY: the cell is new and has room for both.
        let object = unsafe {
            cell.cast::<T>().write(prefix);
            ZObject::initialize(cell.add(size_of::<T>()).cast(), class, handlers)
        };
        object.zend().initialize_slots();
        store::adopt(object.zend());
        object
    }

    #[inline(always)]
    pub fn class(&self) -> &'static Class {
        self.zend().class
    }

    /// What `spl_object_id` gives.
    #[inline(always)]
    pub fn id(&self) -> u32 {
        self.zend().handle.get()
    }

    #[inline(always)]
    pub fn handlers(&self) -> &'static Handlers {
        self.zend().handlers.get()
    }

    #[inline]
    pub fn is_a(&self, class: &Class) -> bool {
        self.class().is_a(class)
    }

    /// Runs `walk` with the object marked as being walked, or gives `None` if it is so marked already.
    pub fn guard_recursion<T>(&self, walk: impl FnOnce() -> T) -> Option<T> {
        memory::guard_recursion(&self.zend().header, walk)
    }

    /// Within [`guard_recursion`](Self::guard_recursion), runs `work` as if the object were not being walked.
    pub fn allow_recursion<T>(&self, work: impl FnOnce() -> T) -> T {
        self.zend().header.unset(gc_flags::PROTECTED);
        let result = work();
        self.zend().header.set(gc_flags::PROTECTED);
        result
    }

    /// The places of the declared properties, by [`Property::index`](crate::Property::index). They pass no check of
    /// visibility or type.
    #[inline(always)]
    pub fn declared_slots(&self) -> &[Slot] {
        self.zend().slots()
    }

    /// A property that the class does not declare, without a call of `__get`.
    pub fn dynamic_property(&self, name: &[u8]) -> Option<Value> {
        self.zend().table()?.find_bytes(name).filter(|slot| !slot.is(Tag::Indirect)).map(Slot::get)
    }

    /// Replaces all the properties of an object whose class declares none. The keys must be strings.
    pub fn set_dynamic_properties(&self, properties: Array) {
        assert!(self.declared_slots().is_empty(), "the class declares properties");
        self.zend().replace_table(Some(properties).filter(|properties| !properties.is_empty()));
    }

    /// Gives a new object, which only an extension holds, a true count even in a mode without counts. Since 8.4 xsl
    /// refuses a clone whose count is not one. It turns sticky when the engine adopts it, and is emptied at zero.
    pub fn count_while_hosted(&self) {
        if PHP >= Php::V8_4 && !memory::counts_exactly() {
            self.zend().header.count.set(1);
        }
    }

    /// Keeps the destructor from running, as when the constructor failed.
    pub fn skip_destructor(&self) {
        self.zend().header.set(gc_flags::DESTRUCTOR_CALLED);
    }
}
