//! Resources: numbered handles to things outside PHP.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::c_void;

use howdah_heap::explicit;

use crate::header::{Header, gc_flags, handle};
use crate::observe::{self, Event, Thing};
use crate::zend::EG;
use crate::{Global, Key, Str, Tag};

howdah_zend::zend_resource!();

/// What [`register_resource_type`] is told.
#[derive(Clone)]
pub struct ResourceType {
    pub name: Str,
    pub destructor: Option<extern "C-unwind" fn(&ZResource)>,
    pub persistent_destructor: Option<extern "C-unwind" fn(&ZResource)>,
}

static TYPES: Global<RefCell<Vec<ResourceType>>> = Global::new(RefCell::new(Vec::new()));

/// Returns the type's number, from one up.
pub fn register_resource_type(resource_type: ResourceType) -> i32 {
    TYPES.borrow_mut().push(resource_type);
    TYPES.borrow().len() as i32
}

impl ResourceType {
    pub fn numbered(number: i32) -> Option<Self> {
        TYPES.borrow().get(usize::try_from(number - 1).ok()?).cloned()
    }

    pub fn number_of(name: &[u8]) -> Option<i32> {
        TYPES.borrow().iter().position(|known| *known.name == *name).map(|index| index as i32 + 1)
    }
}

pub fn resource_type_name(number: i32) -> Option<Str> {
    ResourceType::numbered(number).map(|resource_type| resource_type.name)
}

/// The state of a resource that a built-in library makes.
pub trait NativeResource: Any {
    /// What `get_resource_type` gives.
    fn type_name(&self) -> &'static str;

    /// Whether it keeps a file, a socket or a process of the system's open.
    fn is_scarce(&self) -> bool {
        false
    }

    /// Called once, when the resource is closed. The state itself lasts as long as the resource has holders.
    fn close(&self) {}
}

/// A resource's cell, with room for the state of a native one.
#[repr(C)]
struct ResourceCell {
    zend: ZResource,
    state: Option<Box<dyn NativeResource>>,
}

handle! {
    /// A PHP resource.
    Resource(ZResource)
}

impl Resource {
    /// A resource that C manages.
    pub fn from_pointer(pointer: *mut c_void, type_number: i32) -> Self {
        Self::make(pointer, type_number, None)
    }

    pub fn new(state: impl NativeResource) -> Self {
        let name = Str::intern(state.type_name());
        let number = ResourceType::number_of(&name).unwrap_or_else(|| {
            register_resource_type(ResourceType { name, destructor: None, persistent_destructor: None })
        });
        Self::make(std::ptr::null_mut(), number, Some(Box::new(state)))
    }

    fn make(pointer: *mut c_void, type_number: i32, state: Option<Box<dyn NativeResource>>) -> Self {
        let cell = explicit::allocate(size_of::<ResourceCell>()).cast::<ResourceCell>();
        explicit::adopt(cell.cast());
        let id = EG.regular_list.next_index.get().max(1);
        let header = Header::fresh(Tag::Resource, gc_flags::NOT_COLLECTABLE);
        let zend = ZResource { header, id, type_number: Cell::new(type_number), pointer: Cell::new(pointer) };
        // SAFETY: the cell is new and has the size, and its one count passes to the handle.
        let resource = unsafe {
            cell.write(ResourceCell { zend, state });
            Self::from_raw(cell.cast())
        };
        // SAFETY: the list is no holder. The entry is forgotten, not dropped, before the resource is freed.
        EG.regular_list.add_index(id, unsafe { Self::from_raw(resource.as_raw()) }.into());
        observe::emit(Event::Made(Thing::Resource(&resource)));
        if howdah_heap::capabilities().traces {
            howdah_heap::outside::poll();
            EG.frame().into_iter().for_each(|frame| frame.function().note_building());
        }
        crate::descriptors::poll();
        resource
    }

    /// Every resource of the request that has a holder, by rising number.
    pub fn all() -> Vec<Self> {
        // SAFETY: a resource takes itself off the list before it is freed.
        EG.regular_list.iter().map(|(_, entry)| Self::share(unsafe { &*entry.address() })).collect()
    }

    pub fn id(&self) -> i64 {
        self.zend().id
    }

    pub fn is_closed(&self) -> bool {
        self.zend().type_number.get() < 0
    }

    /// `Unknown` once it is closed.
    pub fn type_name(&self) -> Str {
        resource_type_name(self.zend().type_number.get()).unwrap_or(crate::s!("Unknown"))
    }

    fn native(&self) -> Option<&dyn NativeResource> {
        if self.zend().header.has(gc_flags::PERSISTENT) {
            return None;
        }
        // SAFETY: every resource but a persistent one, which C makes for itself, is made by `make`.
        unsafe { (*self.as_raw().cast::<ResourceCell>()).state.as_deref() }
    }

    /// Whether it is open and [scarce](NativeResource::is_scarce).
    pub fn is_scarce(&self) -> bool {
        !self.is_closed() && self.native().is_some_and(NativeResource::is_scarce)
    }

    /// The state of an open resource of this type.
    pub fn state<T: NativeResource>(&self) -> Option<&T> {
        (self.native().filter(|_| !self.is_closed())? as &dyn Any).downcast_ref()
    }

    pub fn close(&self) {
        let zend = self.zend();
        let Some(resource_type) = ResourceType::numbered(zend.type_number.get()) else { return };
        observe::emit(Event::Closing(Thing::Resource(self)));
        // The destructor gets a copy, so that the resource is already closed to anything that it calls.
        let (type_number, pointer) = (Cell::new(zend.type_number.replace(-1)), Cell::new(zend.pointer.take()));
        let open = ZResource { header: Header::new(1, Tag::Resource, 0), id: zend.id, type_number, pointer };
        match self.native() {
            Some(state) => state.close(),
            None => resource_type.destructor.into_iter().for_each(|destructor| destructor(&open)),
        }
    }

    /// Closes the resource, takes it off the list and drops its state.
    ///
    /// # Safety
    /// It must have no holder.
    pub(crate) unsafe fn dispose(cell: &ZResource) {
        cell.header.make_sticky();
        Self::lent(cell).close();
        if let Some(entry) = EG.regular_list.remove(Key::Int(cell.id)) {
            std::mem::forget(entry);
            // SAFETY: what was on the list was made by `make`, and nothing can be using its state.
            drop(unsafe { (*(std::ptr::from_ref(cell) as usize as *mut ResourceCell)).state.take() });
        }
    }
}

/// Closes what is still open at the end of a request, the newest first.
pub fn close_all_resources() {
    Resource::all().iter().rev().for_each(Resource::close);
}
