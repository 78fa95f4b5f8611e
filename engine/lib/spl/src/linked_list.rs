//! `SplDoublyLinkedList`, `SplQueue` and `SplStack`.
//!
//! The elements are in a ring buffer, each with a serial number by which an iteration finds its own after a change.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use howdah_runtime::iterate::Iteration;
use howdah_runtime::prelude::*;
use howdah_serialize::Serializer;

use crate::members::{self, Payload};

const DELETE: i64 = 1;
const LIFO: i64 = 2;
/// The direction cannot be changed.
const FROZEN: i64 = 4;

/// Where an iteration is.
#[derive(Clone, Copy, Default)]
struct Position {
    /// The serial number of the element, and the index at which it was last seen.
    element: Option<(u64, usize)>,
    key: i64,
}

#[derive(Clone, Default)]
pub struct SplDoublyLinkedList {
    elements: RefCell<VecDeque<(u64, Value)>>,
    last_serial: Cell<u64>,
    /// The element that `offsetUnset` took last. A loop that was at it goes on with its neighbour.
    last_unset: Cell<u64>,
    flags: Cell<i64>,
    position: Cell<Position>,
}

impl NativeState for SplDoublyLinkedList {
    fn trace(&self, trace: &mut Trace) {
        self.elements.borrow().iter().for_each(|(_, value)| trace.value(value));
    }

    fn created(&self, this: &Object) {
        if this.is_a(SplStack::class()) {
            self.flags.set(FROZEN | LIFO);
        } else if this.is_a(SplQueue::class()) {
            self.flags.set(FROZEN);
        }
    }

    fn cloned(&self, _: &Object, _: &Object) {
        self.position.set(self.start(0));
    }

    fn iterate(&self, _: &Object, by_reference: bool) -> PhpResult<Option<Box<dyn Iteration>>> {
        if by_reference {
            return Err(throw!(Error, "An iterator cannot be used with foreach by reference"));
        }
        Ok(Some(Box::new(Walk(self.position.clone()))))
    }
}

impl SplDoublyLinkedList {
    fn insert(&self, index: usize, value: Value) {
        crate::check_room::<(u64, Value)>(self.count() + 1);
        self.last_serial.update(|serial| serial + 1);
        self.elements.borrow_mut().insert(index, (self.last_serial.get(), value.stored()));
    }

    fn take(&self, index: usize) -> Option<Value> {
        self.elements.borrow_mut().remove(index).map(|(_, value)| value)
    }

    fn at(&self, index: usize) -> Option<Value> {
        self.elements.borrow().get(index).map(|(_, value)| value.clone())
    }

    /// Out of range if there is none.
    fn last_index(&self) -> usize {
        self.count().wrapping_sub(1)
    }

    fn values(&self) -> Array {
        self.elements.borrow().iter().map(|(_, value)| value).collect()
    }

    /// The index that an offset stands for, which in a stack counts from the top.
    fn index_for(&self, offset: i64) -> PhpResult<usize> {
        let offset = usize::try_from(offset).ok().filter(|&offset| offset < self.count());
        let offset = offset.ok_or_else(|| argument_error!(OutOfRangeException, 1, "is out of range"))?;
        Ok(if self.flags.get() & LIFO != 0 { self.last_index() - offset } else { offset })
    }

    fn position_at(&self, index: usize, key: i64) -> Position {
        Position { element: self.elements.borrow().get(index).map(|(serial, _)| (*serial, index)), key }
    }

    fn start(&self, flags: i64) -> Position {
        let index = if flags & LIFO != 0 { self.last_index() } else { 0 };
        self.position_at(index, index as i64)
    }

    /// Where the element of a position is now, if it is still in the list.
    fn locate(&self, position: Position) -> Option<usize> {
        let ((serial, hint), elements) = (position.element?, self.elements.borrow());
        let is_it = |(known, _): &(u64, Value)| *known == serial;
        elements.get(hint).is_some_and(is_it).then_some(hint).or_else(|| elements.iter().position(is_it))
    }

    fn value_at(&self, position: Position) -> Value {
        self.locate(position).and_then(|index| self.at(index)).into()
    }

    fn step(&self, position: &Cell<Position>, flags: i64) {
        let Position { element: Some((serial, hint)), key } = position.get() else { return };
        let (is_backward, deletes) = (flags & LIFO != 0, flags & DELETE != 0);
        let next = match self.locate(position.get()) {
            Some(index) if !is_backward => index + 1,
            Some(index) => index.wrapping_sub(1),
            None if serial == self.last_unset.get() => hint.wrapping_sub(is_backward.into()),
            None => usize::MAX,
        };
        position.set(self.position_at(next, if is_backward { key - 1 } else { key + i64::from(!deletes) }));
        if deletes {
            self.take(if is_backward { self.last_index() } else { 0 });
        }
    }
}

fn when_empty(attempt: &str) -> Thrown {
    throw!(RuntimeException, "Can't {attempt} an empty datastructure")
}

#[php_class(state, clone, implements = "Iterator, Countable, ArrayAccess, Serializable", tentative)]
impl SplDoublyLinkedList {
    const IT_MODE_LIFO: i64 = LIFO;
    const IT_MODE_FIFO: i64 = 0;
    const IT_MODE_DELETE: i64 = DELETE;
    const IT_MODE_KEEP: i64 = 0;

    fn add(&self, index: i64, value: &Value) -> PhpResult<()> {
        self.insert(if index as usize == self.count() { self.count() } else { self.index_for(index)? }, value.clone());
        Ok(())
    }

    fn pop(&self) -> PhpResult {
        self.take(self.last_index()).ok_or_else(|| when_empty("pop from"))
    }

    fn shift(&self) -> PhpResult {
        self.take(0).ok_or_else(|| when_empty("shift from"))
    }

    fn push(&self, value: &Value) {
        self.insert(self.count(), value.into());
    }

    fn unshift(&self, value: &Value) {
        self.insert(0, value.clone());
    }

    fn top(&self) -> PhpResult {
        self.at(self.last_index()).ok_or_else(|| when_empty("peek at"))
    }

    fn bottom(&self) -> PhpResult {
        self.at(0).ok_or_else(|| when_empty("peek at"))
    }

    fn __debug_info(&self, this: &Object) -> Array {
        members::debug_info(this, Self::NAME, [("flags", self.flags.get().into()), ("dllist", self.values().into())])
    }

    fn count(&self) -> usize {
        self.elements.borrow().len()
    }

    fn is_empty(&self, this: &Object) -> PhpResult<bool> {
        Ok(if this.class().is_user() { this.count()? == Some(0) } else { self.count() == 0 })
    }

    fn set_iterator_mode(&self, mode: i64) -> PhpResult<i64> {
        let old = self.flags.get();
        if old & FROZEN != 0 && (old ^ mode) & LIFO != 0 {
            return Err(throw!(
                RuntimeException,
                "Iterators' LIFO/FIFO modes for SplStack/SplQueue objects are frozen"
            ));
        }
        self.flags.set(mode & (LIFO | DELETE) | old & FROZEN);
        Ok(self.flags.get())
    }

    fn get_iterator_mode(&self) -> i64 {
        self.flags.get()
    }

    fn offset_exists(&self, #[php(type = "")] index: i64) -> bool {
        (index as usize) < self.count()
    }

    fn offset_get(&self, #[php(type = "")] index: i64) -> PhpResult {
        Ok(self.at(self.index_for(index)?).into())
    }

    fn offset_set(
        &self,
        #[php(type = "")] index: &Value,
        frame: &howdah_runtime::Frame,
        value: &Value,
    ) -> PhpResult<()> {
        use howdah_runtime::builtin::{Arg, FromArg};
        if index.is_null() {
            self.push(value);
            return Ok(());
        }
        let index = self.index_for(i64::from_arg(Arg::passed(frame, 0))?)?;
        let old = std::mem::replace(&mut self.elements.borrow_mut()[index].1, value.clone().stored());
        drop(old);
        Ok(())
    }

    fn offset_unset(&self, #[php(type = "")] index: i64) -> PhpResult<()> {
        let index = self.index_for(index)?;
        self.last_unset.set(self.elements.borrow()[index].0);
        if self.locate(self.position.get()) == Some(index) {
            self.position.update(|position| Position { element: None, ..position });
        }
        self.take(index);
        Ok(())
    }

    fn rewind(&self) {
        self.position.set(self.start(self.flags.get()));
    }

    fn current(&self) -> Value {
        self.value_at(self.position.get())
    }

    fn key(&self) -> i64 {
        self.position.get().key
    }

    fn prev(&self) {
        self.step(&self.position, self.flags.get() ^ LIFO);
    }

    fn next(&self) {
        self.step(&self.position, self.flags.get());
    }

    fn valid(&self) -> bool {
        self.position.get().element.is_some()
    }

    fn unserialize(&self, data: &[u8]) -> PhpResult<()> {
        Payload::read(data, "Error at offset", |payload| {
            drop(self.elements.take());
            self.flags.set(payload.value()?.as_int()?);
            while payload.peek().is_some() {
                payload.expect(":")?;
                self.push(&payload.value()?);
            }
            Some(())
        })
    }

    fn serialize(&self) -> PhpResult<StrBuf> {
        let (serializer, mut text) = (Serializer::begin(), StrBuf::new());
        serializer.write(&mut text, &self.flags.get().into())?;
        (0..).map_while(|index| self.at(index)).try_for_each(|value| serializer.write(text.push(":"), &value))?;
        Ok(text)
    }

    fn __serialize(&self, this: &Object) -> Array {
        Array::from_iter([self.flags.get().into(), self.values().into(), members::saved(this)])
    }

    fn __unserialize(&self, this: &Object, data: &Array) -> PhpResult<()> {
        let [Some(Kind::Int(flags)), Some(Kind::Array(values)), Some(Kind::Array(properties))] =
            [0, 1, 2].map(|index| data.get(index).map(Value::kind))
        else {
            return Err(members::ill_typed_data());
        };
        self.flags.set(flags);
        values.values().for_each(|value| self.push(value));
        members::restore(this, properties)
    }
}

#[php_class(extends = "SplDoublyLinkedList", tentative)]
impl SplQueue {
    fn enqueue(this: Instance<'_, SplDoublyLinkedList>, value: &Value) {
        this.push(value);
    }

    fn dequeue(this: Instance<'_, SplDoublyLinkedList>) -> PhpResult {
        this.shift()
    }
}

#[php_class(extends = "SplDoublyLinkedList")]
impl SplStack {}

/// A `foreach`, which has a position of its own.
struct Walk(Cell<Position>);

fn list_in(object: &Object) -> PhpResult<&SplDoublyLinkedList> {
    object.state().ok_or_else(|| throw!(Error, "The list has been freed"))
}

impl Iteration for Walk {
    fn rewind(&self, object: &Object) -> PhpResult<()> {
        list_in(object).map(|list| self.0.set(list.start(list.flags.get())))
    }

    fn valid(&self, _: &Object) -> PhpResult<bool> {
        Ok(self.0.get().element.is_some())
    }

    fn current(&self, object: &Object) -> PhpResult {
        list_in(object).map(|list| list.value_at(self.0.get()))
    }

    fn key(&self, _: &Object) -> PhpResult {
        Ok(self.0.get().key.into())
    }

    fn next(&self, object: &Object) -> PhpResult<()> {
        list_in(object).map(|list| list.step(&self.0, list.flags.get()))
    }
}
