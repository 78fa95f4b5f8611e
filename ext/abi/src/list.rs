//! `zend_llist`: a doubly linked list of items of one size.

use crate::memory::{allocate, free};
use crate::prelude::*;

type Link = Cell<Option<&'static Element>>;

/// `zend_llist_element`. The item follows it.
#[repr(C)]
pub struct Element {
    next: Link,
    previous: Link,
}

howdah_zend::zend_llist!();

impl Element {
    fn item(&self) -> *mut u8 {
        (std::ptr::from_ref(self) as usize + size_of::<Self>()) as *mut u8
    }
}

impl List {
    /// Each link is read only when it is followed, since a callback may change the list.
    fn elements(&self) -> impl Iterator<Item = &'static Element> {
        let mut link = &self.head;
        std::iter::from_fn(move || link.get().inspect(|element| link = &element.next))
    }

    fn insert(&self, item: CBytes, previous: Option<&'static Element>, next: Option<&'static Element>) {
        let place =
            allocate(size_of::<Element>() + self.item_size.next_multiple_of(8), self.persistent).cast::<Element>();
        // SAFETY: the memory is new, and lasts until the element is removed.
        let element = unsafe {
            place.write(Element { next: Cell::new(next), previous: Cell::new(previous) });
            &*place
        };
        CBuffer(element.item()).take(self.item_size).copy_from_slice(item.take(self.item_size));
        previous.map_or(&self.head, |previous| &previous.next).set(Some(element));
        next.map_or(&self.tail, |next| &next.previous).set(Some(element));
        self.count.update(|count| count + 1);
    }

    fn remove(&self, element: &Element) {
        let (previous, next) = (element.previous.get(), element.next.get());
        previous.map_or(&self.head, |previous| &previous.next).set(next);
        next.map_or(&self.tail, |next| &next.previous).set(previous);
        self.count.update(|count| count - 1);
        self.destructor.into_iter().for_each(|destroy| destroy(element.item()));
        free(std::ptr::from_ref(element).cast_mut().cast(), self.persistent);
    }

    fn move_to(&self, position: Option<&Link>, target: impl FnOnce(&Link) -> Option<&'static Element>) -> *mut u8 {
        let position = position.unwrap_or(&self.position);
        position.set(target(position));
        position.get().map_or(null_mut(), Element::item)
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_init(
    list: OutPointer<List>,
    item_size: usize,
    destructor: Option<extern "C-unwind" fn(*mut u8)>,
    persistent: bool,
) {
    list.put(List { item_size, destructor, persistent, ..List::default() });
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zend_llist_add_element(list: &List, item: CBytes) {
    list.insert(item, list.tail.get(), None);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_prepend_element(list: &List, item: CBytes) {
    list.insert(item, None, list.head.get());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_del_element(
    list: &List,
    wanted: *mut u8,
    matches: extern "C-unwind" fn(*mut u8, *mut u8) -> c_int,
) {
    list.elements()
        .find(|element| matches(element.item(), wanted) != 0)
        .into_iter()
        .for_each(|found| list.remove(found));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_remove_tail(list: &List) {
    list.tail.get().into_iter().for_each(|last| list.remove(last));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_clean(list: &List) {
    while let Some(first) = list.head.get() {
        list.remove(first);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_count(list: &List) -> usize {
    list.count.get()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_apply_with_argument(
    list: &List,
    visit: extern "C-unwind" fn(*mut u8, *mut c_void),
    argument: *mut c_void,
) {
    list.elements().for_each(|element| visit(element.item(), argument));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_llist_apply_with_arguments(
    list: &List,
    visit: extern "C-unwind" fn(*mut u8, c_int, &mut VaList),
    count: c_int,
    rest: &mut VaList,
) {
    list.elements().for_each(|element| visit(element.item(), count, rest));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_apply_with_del(list: &List, is_unwanted: extern "C-unwind" fn(*mut u8) -> c_int) {
    let mut next = list.head.get();
    while let Some(element) = next {
        next = element.next.get();
        if is_unwanted(element.item()) != 0 {
            list.remove(element);
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_copy(place: OutPointer<List>, source: &List) {
    let List { item_size, destructor, persistent, .. } = *source;
    let copy = List { item_size, destructor, persistent, ..List::default() };
    for element in source.elements() {
        zend_llist_add_element(&copy, CBytes(element.item()));
    }
    place.put(copy);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_sort(list: &List, compare: extern "C-unwind" fn(&&Element, &&Element) -> c_int) {
    let mut elements: Vec<&Element> = list.elements().collect();
    howdah_arrays::hybrid_sort::sort(&mut elements, &mut |a, b| compare(a, b) > 0);
    list.tail.set(None);
    for element in elements {
        element.previous.set(list.tail.replace(Some(element)));
        element.previous.get().map_or(&list.head, |previous| &previous.next).set(Some(element));
        element.next.set(None);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_get_first_ex(list: &List, position: Option<&Link>) -> *mut u8 {
    list.move_to(position, |_| list.head.get())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_get_last_ex(list: &List, position: Option<&Link>) -> *mut u8 {
    list.move_to(position, |_| list.tail.get())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_get_next_ex(list: &List, position: Option<&Link>) -> *mut u8 {
    list.move_to(position, |current| current.get()?.next.get())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_llist_get_prev_ex(list: &List, position: Option<&Link>) -> *mut u8 {
    list.move_to(position, |current| current.get()?.previous.get())
}

aliases! {
    zend_llist_destroy = zend_llist_clean;
    zend_llist_apply = zend_llist_apply_with_argument;
}
