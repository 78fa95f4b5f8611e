//! The parts of certificates, and of the bundles and messages that carry them.

#![allow(improper_ctypes, reason = "a reference to a `Ref` type is a pointer to the C object")]

use std::ffi::{c_char, c_int, c_void};
use std::marker::PhantomData;
use std::ptr::null_mut;

use foreign_types::{ForeignType, ForeignTypeRef, foreign_type};
use howdah_runtime::prelude::*;
use openssl::asn1::{Asn1ObjectRef, Asn1StringRef, Asn1TimeRef};
use openssl::cms::{CmsContentInfo, CmsContentInfoRef};
use openssl::pkcs7::{Pkcs7, Pkcs7Ref};
use openssl::pkcs12::Pkcs12Ref;
use openssl::stack::Stackable;
use openssl::x509::{GeneralNameRef, X509ReqRef};
use openssl_sys as sys;

use super::{Bio, BioRef, NULL, New, Null, Status, Text};
use crate::errors::Noted;
use crate::prelude::{AnyKey, Nid, Stack, StackRef, X509, X509Ref};

/// An identifier as numbers and dots.
pub fn dotted(identifier: &Asn1ObjectRef) -> Str {
    let mut text = [0; 256];
    // SAFETY: the buffer has that size, and its last byte stays a NUL.
    unsafe { sys::OBJ_obj2txt(text.as_mut_ptr(), 255, identifier.as_ptr(), 1) };
    Text(text.as_ptr(), PhantomData).copied().unwrap_or_default()
}

/// A string of any of ASN.1's kinds. Unlike the crate's, this goes on after a NUL.
pub fn utf8(string: &Asn1StringRef) -> Option<Str> {
    let mut start = null_mut();
    // SAFETY: the function makes a buffer of the length that it gives, and that is freed once it has been copied.
    unsafe {
        let length = usize::try_from(sys::ASN1_STRING_to_UTF8(&raw mut start, string.as_ptr())).ok().noted()?;
        let text = Str::new(if length == 0 { &[] } else { std::slice::from_raw_parts(start, length) });
        sys::OPENSSL_free(start.cast());
        Some(text)
    }
}

/// A time as it is written in a certificate.
pub fn time_text(time: &Asn1TimeRef) -> &[u8] {
    // SAFETY: a time is a string.
    unsafe { Asn1StringRef::from_ptr(time.as_ptr().cast()) }.as_slice()
}

/// The label and all the bytes of an alternative name that is text.
pub fn name_text(name: &GeneralNameRef) -> Option<(&'static str, &[u8])> {
    // SAFETY: a name has this layout, and those three kinds hold a string.
    unsafe {
        let sys::GENERAL_NAME { type_, d } = *name.as_ptr();
        let label = match type_ {
            sys::GEN_EMAIL => "email:",
            sys::GEN_DNS => "DNS:",
            sys::GEN_URI => "URI:",
            _ => return None,
        };
        Some((label, Asn1StringRef::from_ptr(d.cast()).as_slice()))
    }
}

/// Whether an alternative name is that of a service.
pub fn is_service(name: &GeneralNameRef) -> bool {
    // SAFETY: a name has this layout, and one of that kind begins with its identifier.
    unsafe {
        let sys::GENERAL_NAME { type_, d } = *name.as_ptr();
        type_ == sys::GEN_OTHERNAME && dotted(*d.cast::<&Asn1ObjectRef>()) == *"1.3.6.1.5.5.7.8.7"
    }
}

/// The number, the short name and the long name of each thing that a certificate may be for.
pub fn purposes() -> impl Iterator<Item = (c_int, Text<'static>, Text<'static>)> {
    unsafe extern "C" {
        safe fn X509_PURPOSE_get_count() -> c_int;
        safe fn X509_PURPOSE_get0(index: c_int) -> Option<&'static Purpose>;
        safe fn X509_PURPOSE_get_id(purpose: &Purpose) -> c_int;
        safe fn X509_PURPOSE_get0_sname(purpose: &Purpose) -> Text<'_>;
        safe fn X509_PURPOSE_get0_name(purpose: &Purpose) -> Text<'_>;
    }
    struct Purpose(foreign_types::Opaque);
    let all = (0..X509_PURPOSE_get_count()).filter_map(|index| X509_PURPOSE_get0(index));
    all.map(|it| (X509_PURPOSE_get_id(it), X509_PURPOSE_get0_sname(it), X509_PURPOSE_get0_name(it)))
}

pub fn add_to_subject(request: &mut X509ReqRef, field: &Str, value: &Str) -> Option<()> {
    let (field, value) = (field.bytes_pointer().cast(), value.bytes_pointer());
    // SAFETY: a request has a subject, and both are C strings.
    Status(unsafe {
        let subject = sys::X509_REQ_get_subject_name(request.as_ptr());
        sys::X509_NAME_add_entry_by_txt(subject, field, sys::MBSTRING_UTF8, value, -1, -1, 0)
    })
    .ok()
}

pub fn add_attribute(request: &mut X509ReqRef, name: &Str, value: &Str) -> Option<()> {
    let (name, value) = (name.bytes_pointer().cast(), value.bytes_pointer());
    // SAFETY: both are C strings.
    Status(unsafe { sys::X509_REQ_add1_attr_by_txt(request.as_ptr(), name, sys::MBSTRING_UTF8, value, -1) }).ok()
}

/// The certificates among all that a PEM file has.
pub fn read_certificates(input: &BioRef) -> Option<Vec<X509>> {
    unsafe extern "C" {
        safe fn PEM_X509_INFO_read_bio(input: &BioRef, _: Null, _: Null, _: Null) -> *mut sys::OPENSSL_STACK;
        fn X509_INFO_free(item: *mut c_void);
    }
    let items = Some(PEM_X509_INFO_read_bio(input, NULL, NULL, NULL)).filter(|items| !items.is_null()).noted()?;
    // SAFETY: the stack is ours, and each item begins with a certificate or null.
    unsafe {
        let item = |index| *sys::OPENSSL_sk_value(items, index).cast::<Option<&X509Ref>>();
        let certificates = (0..sys::OPENSSL_sk_num(items)).filter_map(item).map(X509Ref::to_owned).collect();
        sys::OPENSSL_sk_pop_free(items, Some(X509_INFO_free));
        Some(certificates)
    }
}

/// What a call has put in a place that was null.
///
/// # Safety
/// The pointer must be null, or the caller's to free.
unsafe fn owned<T: ForeignType>(pointer: *mut T::CType) -> Option<T> {
    // SAFETY: that is the caller's promise.
    (!pointer.is_null()).then(|| unsafe { T::from_ptr(pointer) })
}

pub struct Unpacked {
    pub key: Option<AnyKey>,
    pub certificate: Option<X509>,
    pub others: Option<Stack<X509>>,
}

pub fn unpack(bundle: &Pkcs12Ref, passphrase: &Str) -> Option<Unpacked> {
    let (mut key, mut certificate, mut others) = (null_mut(), null_mut(), null_mut());
    let passphrase: *const c_char = passphrase.bytes_pointer().cast();
    // SAFETY: the passphrase is a C string, and what a successful call gives is ours.
    unsafe {
        Status(sys::PKCS12_parse(bundle.as_ptr(), passphrase, &raw mut key, &raw mut certificate, &raw mut others))
            .ok()?;
        Some(Unpacked { key: owned(key), certificate: owned(certificate), others: owned(others) })
    }
}

/// A message, and its content if that is apart from it.
fn read_mime<T: ForeignType>(
    input: &BioRef,
    read: unsafe extern "C" fn(*mut sys::BIO, *mut *mut sys::BIO) -> *mut T::CType,
) -> Option<(T, Option<Bio>)> {
    let mut content = null_mut();
    // SAFETY: both callers pass a function whose two results are ours.
    unsafe { Some((New::<T>(read(input.as_ptr(), &raw mut content)).take()?, owned(content))) }
}

pub fn read_mime_pkcs7(input: &BioRef) -> Option<(Pkcs7, Option<Bio>)> {
    read_mime(input, sys::SMIME_read_PKCS7)
}

pub fn read_mime_cms(input: &BioRef) -> Option<(CmsContentInfo, Option<Bio>)> {
    read_mime(input, sys::SMIME_read_CMS)
}

foreign_type! {
    type CType = sys::X509_CRL;
    fn drop = sys::X509_CRL_free;
    /// The crate's own type for these cannot be in a stack.
    pub struct RevocationList;
    pub struct RevocationListRef;
}

impl Stackable for RevocationList {
    type StackType = sys::stack_st_X509_CRL;
}

/// The certificates and the revocation lists in a signed message.
pub fn enclosures(message: &Pkcs7Ref) -> (Option<&StackRef<X509>>, Option<&StackRef<RevocationList>>) {
    // SAFETY: the type says which member the union has. Each pointer is null, or lasts as long as the message.
    unsafe {
        let content = &(*message.as_ptr()).d;
        let found = match message.type_().map(Asn1ObjectRef::nid) {
            Some(Nid::PKCS7_SIGNED) => content.sign.as_ref().map(|it| (it.cert, it.crl)),
            Some(Nid::PKCS7_SIGNEDANDENVELOPED) => content.signed_and_enveloped.as_ref().map(|it| (it.cert, it.crl)),
            _ => None,
        };
        let (certificates, lists) = found.unwrap_or((null_mut(), null_mut()));
        (
            (!certificates.is_null()).then(|| StackRef::from_ptr(certificates)),
            (!lists.is_null()).then(|| StackRef::from_ptr(lists)),
        )
    }
}

pub fn cms_signers(message: &CmsContentInfoRef) -> Option<Vec<X509>> {
    unsafe extern "C" {
        safe fn CMS_get0_signers(message: &CmsContentInfoRef) -> *mut sys::stack_st_X509;
    }
    let signers = Some(CMS_get0_signers(message)).filter(|signers| !signers.is_null()).noted()?;
    // SAFETY: the stack is ours, but the certificates in it are the message's.
    unsafe {
        let copies = StackRef::<X509>::from_ptr(signers).iter().map(X509Ref::to_owned).collect();
        sys::OPENSSL_sk_free(signers.cast());
        Some(copies)
    }
}
