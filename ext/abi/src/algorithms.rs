//! `php_hash_ops`: every algorithm of the hash extension, by name.
//!
//! A context only points at its state, so C must copy it through `hash_copy`, and must finish it to free that.

use howdah_hash::{ALGORITHMS, Algorithm, Hasher, Seed};

use crate::prelude::*;

type Context = Option<Box<dyn Hasher>>;
type Start = extern "C-unwind" fn(OutPointer<Context>);

howdah_zend::php_hash_ops!();

/// C tells this function nothing but the context, so each algorithm needs its own.
extern "C-unwind" fn start<const EIGHTS: usize, const ONES: usize>(context: OutPointer<Context>) {
    context.put(ALGORITHMS.get(8 * EIGHTS + ONES).map(|algorithm| (algorithm.start)(&Seed::default())));
}

const fn row<const N: usize>() -> [Start; 8] {
    [
        start::<N, 0>,
        start::<N, 1>,
        start::<N, 2>,
        start::<N, 3>,
        start::<N, 4>,
        start::<N, 5>,
        start::<N, 6>,
        start::<N, 7>,
    ]
}

const STARTS: [[Start; 8]; 8] =
    [row::<0>(), row::<1>(), row::<2>(), row::<3>(), row::<4>(), row::<5>(), row::<6>(), row::<7>()];

extern "C-unwind" fn update(context: &mut Context, bytes: CBytes, length: usize) {
    context.iter_mut().for_each(|hasher| hasher.update(bytes.take(length)));
}

extern "C-unwind" fn finish(digest: CBuffer, context: &mut Context) {
    let bytes = context.take().map(Hasher::finish).unwrap_or_default();
    digest.take(bytes.len()).copy_from_slice(&bytes);
}

/// An extension's own algorithm has a context that can be copied as it is.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_hash_copy(operations: &Operations, original: CBytes, target: CBuffer) -> c_int {
    if operations.copy as usize == copy as *const () as usize {
        // SAFETY: with the engine's operations, C passes the engine's contexts.
        return copy(operations, unsafe { &*original.0.cast() }, OutPointer::at(target.0.cast()));
    }
    target.take(operations.context_size).copy_from_slice(original.take(operations.context_size));
    SUCCESS
}

extern "C-unwind" fn copy(_: &Operations, original: &Context, copy: OutPointer<Context>) -> c_int {
    copy.put(original.as_ref().map(|hasher| hasher.duplicate()));
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_hash_fetch_ops(name: Lent<'_, Str>) -> Option<&'static Operations> {
    static MADE: Global<[Cell<Option<&Operations>>; 64]> = Global::new([const { Cell::new(None) }; _]);
    let algorithm = Algorithm::named(&name)?;
    let index = ALGORITHMS.element_offset(algorithm)?;
    let make = || Operations {
        name: CText::interned(algorithm.name),
        start: STARTS.as_flattened()[index],
        update,
        finish,
        copy,
        serialization: [0; 3],
        digest_size: algorithm.digest(&[]).len(),
        block_size: algorithm.block_size.unwrap_or(size_of::<u32>()),
        context_size: size_of::<Context>(),
        is_cryptographic: algorithm.block_size.is_some().into(),
        context_alignment: Field::new(0),
    };
    MADE[index].update(|made| made.or_else(|| Some(howdah_runtime::memory::keep_for_process(make()))));
    MADE[index].get()
}
