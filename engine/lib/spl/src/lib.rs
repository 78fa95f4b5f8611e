//! The Standard PHP Library, without its file classes.

mod array_object;
mod autoload;
pub mod exceptions;
mod fixed_array;
mod functions;
mod heap;
pub mod interfaces;
mod iterators;
mod linked_list;
mod members;
mod object_storage;

use howdah_runtime::prelude::*;

use iterators::{caching, filters, multiple, outer, recursive, regex, sequences, tree};

pub static LIBRARY: Library = Library {
    extension: "SPL",
    dependencies: &[("json", "Required")],
    facts: Some(|| {
        vec![
            ("SPL support", s!("enabled")),
            ("Interfaces", functions::listed(true)),
            ("Classes", functions::listed(false)),
        ]
    }),
    functions: &[functions::FUNCTIONS, autoload::FUNCTIONS],
    classes: &[
        exceptions::LogicException::SPEC,
        exceptions::BadFunctionCallException::SPEC,
        exceptions::BadMethodCallException::SPEC,
        exceptions::DomainException::SPEC,
        exceptions::InvalidArgumentException::SPEC,
        exceptions::LengthException::SPEC,
        exceptions::OutOfRangeException::SPEC,
        exceptions::RuntimeException::SPEC,
        exceptions::OutOfBoundsException::SPEC,
        exceptions::OverflowException::SPEC,
        exceptions::RangeException::SPEC,
        exceptions::UnderflowException::SPEC,
        exceptions::UnexpectedValueException::SPEC,
        interfaces::RecursiveIterator::SPEC,
        interfaces::OuterIterator::SPEC,
        recursive::RecursiveIteratorIterator::SPEC,
        outer::IteratorIterator::SPEC,
        filters::FilterIterator::SPEC,
        filters::RecursiveFilterIterator::SPEC,
        filters::CallbackFilterIterator::SPEC,
        filters::RecursiveCallbackFilterIterator::SPEC,
        filters::ParentIterator::SPEC,
        interfaces::SeekableIterator::SPEC,
        sequences::LimitIterator::SPEC,
        caching::CachingIterator::SPEC,
        caching::RecursiveCachingIterator::SPEC,
        sequences::NoRewindIterator::SPEC,
        sequences::AppendIterator::SPEC,
        sequences::InfiniteIterator::SPEC,
        regex::RegexIterator::SPEC,
        regex::RecursiveRegexIterator::SPEC,
        sequences::EmptyIterator::SPEC,
        tree::RecursiveTreeIterator::SPEC,
        array_object::ArrayObject::SPEC,
        array_object::ArrayIterator::SPEC,
        array_object::RecursiveArrayIterator::SPEC,
        linked_list::SplDoublyLinkedList::SPEC,
        linked_list::SplQueue::SPEC,
        linked_list::SplStack::SPEC,
        heap::SplHeap::SPEC,
        heap::SplMinHeap::SPEC,
        heap::SplMaxHeap::SPEC,
        heap::SplPriorityQueue::SPEC,
        fixed_array::SplFixedArray::SPEC,
        interfaces::SplObserver::SPEC,
        interfaces::SplSubject::SPEC,
        object_storage::SplObjectStorage::SPEC,
        multiple::MultipleIterator::SPEC,
    ],
    request_start: Some(autoload::install),
    ..Library::EMPTY
};

/// Holds a container that is kept outside the request heap to `memory_limit`, before it grows to `length` items.
fn check_room<Item>(length: usize) {
    let size = length.saturating_mul(size_of::<Item>());
    if !howdah_runtime::heap::blocks::has_room_for(size) || size > 1 << 36 {
        // Asking the heap for that much ends the request with its usual message.
        StrBuf::with_capacity(size);
    }
}
