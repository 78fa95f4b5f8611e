//! libxml2, found at run time. Its functions are called only with the pointers that it and the extensions give.

use std::cell::OnceCell;
use std::mem::ManuallyDrop;

use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY, Symbol};

use super::errors::XmlError;
use super::io::{Buffer, EntityLoader, Parser, ParserInput};
use super::saving::Append;
use super::tree::{Namespace, Next, Node};
use crate::prelude::*;

macro_rules! functions {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Functions {
            $(pub $name: extern "C-unwind" fn($($parameter),*) $(-> $result)?,)*
        }

        impl Functions {
            fn find(symbol: impl Fn(&str) -> Option<*mut c_void>) -> Option<Self> {
                // SAFETY: these are the signatures that libxml2 documents.
                Some(unsafe { Self { $($name: std::mem::transmute::<*mut c_void, extern "C-unwind" fn($($parameter),*) $(-> $result)?>(symbol(concat!(stringify!($name), "\0"))?),)* } })
            }
        }
    };
}

functions! {
    xmlInitParser();
    xmlFreeDoc(&Node);
    xmlFreeNode(&Node);
    xmlFreeProp(&Node);
    xmlFreeNs(&Namespace);
    xmlUnlinkNode(&Node);
    xmlRemoveID(&Node, &Node) -> c_int;
    xmlNewDoc(CText) -> Next;
    xmlSearchNs(&Node, &Node, CText) -> Option<&'static Namespace>;
    xmlReconciliateNs(&Node, &Node);
    xmlNodeGetContent(&Node) -> CText;
    xmlHashCreate(c_int) -> *mut c_void;
    xmlHashAddEntry(*mut c_void, CText, &Node);
    xmlHashLookup(*mut c_void, *mut u8) -> *const Node;
    xmlHashRemoveEntry(*mut c_void, *mut u8, Option<extern "C" fn()>);
    xmlFreeEntitiesTable(*mut c_void);
    xmlSaveToIO(Append, Option<extern "C" fn()>, *mut Vec<u8>, CText, c_int) -> *mut c_void;
    xmlSaveDoc(*mut c_void, &Node) -> i64;
    xmlSaveClose(*mut c_void) -> c_int;
    xmlSaveFormatFileEnc(CText, &Node, CText, c_int) -> c_int;
    xmlOutputBufferCreateIO(Append, Option<extern "C" fn()>, *mut Vec<u8>, *mut c_void) -> *mut c_void;
    xmlOutputBufferCreateFilename(CText, *mut c_void, c_int) -> *mut c_void;
    xmlOutputBufferClose(*mut c_void) -> c_int;
    xmlNodeDumpOutput(*mut c_void, Next, &Node, c_int, c_int, CText);
    xmlParseCharEncoding(CText) -> c_int;
    xmlGetLastError() -> Option<&'static XmlError>;
    xmlResetLastError();
    xmlSetGenericErrorFunc(*const c_void, *const c_void);
    xmlSetStructuredErrorFunc(*const c_void, Option<extern "C-unwind" fn(*const c_void, &XmlError)>);
    xmlParserInputBufferCreateFilenameDefault(extern "C-unwind" fn(CText, c_int) -> Option<&'static mut Buffer>);
    xmlOutputBufferCreateFilenameDefault(extern "C-unwind" fn(CText, *const c_void) -> Option<&'static mut Buffer>);
    xmlAllocParserInputBuffer(c_int) -> Option<&'static mut Buffer>;
    xmlAllocOutputBuffer(*const c_void) -> Option<&'static mut Buffer>;
    xmlGetExternalEntityLoader() -> EntityLoader;
    xmlSetExternalEntityLoader(EntityLoader);
    xmlNewInputFromFile(Option<&Parser>, CText) -> Option<&'static ParserInput>;
    xmlNewIOInputStream(Option<&Parser>, &mut Buffer, c_int) -> Option<&'static ParserInput>;
}

static FUNCTIONS: Global<OnceCell<Functions>> = Global::new(OnceCell::new());

/// Loads the library for all to see, and gives its version.
pub fn open() -> Option<CText> {
    // SAFETY: this is a system library that any program may load.
    let library = ManuallyDrop::new(unsafe { Library::open(Some("libxml2.so.2"), RTLD_LAZY | RTLD_GLOBAL) }.ok()?);
    // SAFETY: any symbol is an address.
    let symbol = |name: &str| unsafe { library.get::<*mut c_void>(name.as_bytes()) }.ok().map(Symbol::into_raw);
    _ = FUNCTIONS.set(Functions::find(symbol)?);
    // SAFETY: this variable is a C string.
    Some(unsafe { symbol("xmlParserVersion\0")?.cast::<CText>().read() })
}

pub fn is_open() -> bool {
    FUNCTIONS.get().is_some()
}

pub fn xml() -> &'static Functions {
    super::start();
    FUNCTIONS.get().unwrap_or_else(|| fatal!("The module libxml needs libxml2.so.2, which cannot be loaded"))
}
