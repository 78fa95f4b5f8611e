//! What an allocation holds. Extensions make values with a plain `emalloc`, so mostly its contents have to tell.

use crate::HashMap;
use howdah_runtime::heap::watch::Purpose;
use howdah_runtime::zend::{HashTable, Header, ZObject, ZReference, ZResource, ZString, gc_flags};
use howdah_runtime::{Class, Tag};

use crate::ledger::Record;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shape {
    Buffer,
    /// Memory from `malloc`, whatever it holds.
    Malloc,
    /// The storage of a table.
    Elements,
    String,
    Array,
    Reference,
    Resource,
    /// With its place in [`Shapes`], in bytes that need no alignment.
    Object([u8; 2]),
}

impl Shape {
    pub fn name(self) -> &'static str {
        match self {
            Self::Buffer => "buffer",
            Self::Malloc => "malloc memory",
            Self::Elements => "array storage",
            Self::String => "string",
            Self::Array => "array",
            Self::Reference => "reference",
            Self::Resource => "resource",
            Self::Object(_) => "object",
        }
    }
}

/// The kinds of object that have been met: each a class's name, and how far into its allocation the object starts.
#[derive(Default)]
pub struct Shapes {
    objects: Vec<(String, usize)>,
    by_content: HashMap<(String, usize), u16>,
    by_class: HashMap<(*const Class, usize), u16>,
}

impl Shapes {
    /// For when the addresses of classes come to mean something else.
    pub fn forget_classes(&mut self) {
        self.by_class.clear();
    }

    pub fn of_object(&mut self, object: &ZObject, offset: usize) -> Shape {
        let (objects, by_content) = (&mut self.objects, &mut self.by_content);
        let mut add = |kind: &(String, usize)| {
            // Past the last number, objects share it and are told of under another's name.
            let number = u16::try_from(objects.len()).unwrap_or(u16::MAX);
            objects.push(kind.clone());
            number
        };
        Shape::Object(
            self.by_class
                .entry((object.class, offset))
                .or_insert_with(|| {
                    let name = String::from_utf8_lossy(object.class.name.until_nul()).into_owned();
                    *by_content.entry((name, offset)).or_insert_with_key(&mut add)
                })
                .to_ne_bytes(),
        )
    }

    pub fn class(&self, shape: Shape) -> Option<&str> {
        if let Shape::Object(number) = shape {
            Some(&self.objects[usize::from(u16::from_ne_bytes(number))].0)
        } else {
            None
        }
    }

    /// How far into its allocation a value's header lies, if the shape has one.
    #[inline(always)]
    pub fn header_offset(&self, shape: Shape) -> Option<usize> {
        match shape {
            Shape::Buffer | Shape::Malloc | Shape::Elements => None,
            Shape::Object([u8::MAX, u8::MAX]) => None,
            Shape::Object(number) => Some(self.objects[usize::from(u16::from_ne_bytes(number))].1),
            _ => Some(0),
        }
    }

    /// # Safety
    /// `contents` must be what the live allocation with this record holds.
    #[inline(always)]
    pub unsafe fn recognise(&mut self, contents: *const u8, record: &Record) -> Shape {
        let (size, is_cell) = (record.size, record.purpose == Purpose::Cell);
        if record.purpose == Purpose::Storage {
            return Shape::Elements;
        } else if record.shape != Shape::Buffer || size <= size_of::<ZString>() || !contents.cast::<u64>().is_aligned()
        {
            return record.shape;
        }
        // SAFETY: the allocation is larger than a header or the head of a string, and a cell is what its tag says.
        unsafe {
            let header = &*contents.cast::<Header>();
            let has_plain_flags = !header.has(gc_flags::PERSISTENT | gc_flags::PERMANENT);
            match header.tag() {
                Tag::Object if is_cell => self.of_object(&*contents.cast(), 0),
                _ if !has_plain_flags => Shape::Buffer,
                Tag::Str
                    if header.has(gc_flags::NOT_COLLECTABLE)
                        && !header.has(gc_flags::COLLECTOR_MASK)
                        && (*contents.cast::<ZString>()).length.get() < size - size_of::<ZString>() =>
                {
                    Shape::String
                }
                Tag::Array if is_cell || (size == size_of::<HashTable>() && is_table(&*contents.cast())) => {
                    Shape::Array
                }
                Tag::Reference if is_cell => Shape::Reference,
                // The upper half of a pointer has some tag too, but never without these bits.
                _ if header.has(gc_flags::COLLECTOR_MASK) => Shape::Buffer,
                Tag::Reference if size == size_of::<ZReference>() => Shape::Reference,
                Tag::Resource if record.purpose == Purpose::Other && size == size_of::<ZResource>() + 16 => {
                    Shape::Resource
                }
                _ => Shape::Buffer,
            }
        }
    }
}

fn is_table(table: &HashTable) -> bool {
    table.mask.get().wrapping_neg().is_power_of_two()
        && table.count.get() <= table.used.get()
        && table.used.get() <= table.capacity.get()
}
