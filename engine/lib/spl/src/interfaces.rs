//! The interfaces of SPL.

use howdah_runtime::prelude::*;

#[php_class(interface, implements = "Iterator", tentative)]
impl RecursiveIterator {
    fn has_children() -> bool {}

    #[php(returns = "?RecursiveIterator")]
    fn get_children() {}
}

#[php_class(interface, implements = "Iterator", tentative)]
impl OuterIterator {
    #[php(returns = "?Iterator")]
    fn get_inner_iterator() {}
}

#[php_class(interface, implements = "Iterator", tentative)]
impl SeekableIterator {
    fn seek(offset: i64) {}
}

#[php_class(interface, tentative)]
impl SplObserver {
    fn update(#[php(type = "SplSubject")] subject: &Object) {}
}

#[php_class(interface, tentative)]
impl SplSubject {
    fn attach(#[php(type = "SplObserver")] observer: &Object) {}
    fn detach(#[php(type = "SplObserver")] observer: &Object) {}
    fn notify() {}
}
