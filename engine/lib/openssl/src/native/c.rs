//! Functions of OpenSSL that cannot be misused, given these types. A `&mut` is something that the function changes.

#![allow(improper_ctypes, reason = "a reference to one of the crate's `Ref` types is a pointer to the C object")]

use std::ffi::{c_int, c_long, c_uint, c_ulong};

use openssl::asn1::{Asn1IntegerRef, Asn1ObjectRef, Asn1StringRef, Asn1TimeRef};
use openssl::cipher::CipherRef;
use openssl::cms::{CmsContentInfo, CmsContentInfoRef};
use openssl::dh::Dh;
use openssl::md::MdRef;
use openssl::pkcs7::{Pkcs7, Pkcs7Ref};
use openssl::pkcs12::{Pkcs12, Pkcs12Ref};
use openssl::pkey::Params;
use openssl::ssl::{SslContextRef, SslRef};
use openssl::x509::store::{X509StoreBuilderRef, X509StoreRef};
use openssl::x509::{
    GeneralNameRef, X509Extension, X509ExtensionRef, X509Name, X509NameRef, X509Req, X509ReqRef, X509StoreContextRef,
};

use super::{BioRef, New, NewText, Null, RevocationList, RevocationListRef, Status, Text};
use crate::prelude::{AnyKey, AnyKeyRef, Stack, StackRef, X509, X509Ref};

type Certificates<'a> = Option<&'a StackRef<X509>>;

// Names and algorithms.
unsafe extern "C" {
    pub safe fn OBJ_txt2nid(name: Text<'_>) -> c_int;
    pub safe fn OBJ_sn2nid(name: Text<'_>) -> c_int;
    pub safe fn OBJ_ln2nid(name: Text<'_>) -> c_int;
    pub safe fn OBJ_nid2sn(number: c_int) -> Text<'static>;
    pub safe fn OBJ_nid2ln(number: c_int) -> Text<'static>;
    pub safe fn OBJ_nid2obj(number: c_int) -> Option<&'static Asn1ObjectRef>;
    pub safe fn OBJ_create(identifier: Text<'_>, short_name: Text<'_>, long_name: Text<'_>) -> Status;
    pub safe fn OBJ_create_objects(input: &BioRef) -> c_int;
    pub safe fn ASN1_STRING_set_default_mask_asc(mask: Text<'_>) -> Status;
    pub safe fn EVP_get_digestbyname(name: Text<'_>) -> Option<&'static MdRef>;
    pub safe fn EVP_get_cipherbyname(name: Text<'_>) -> Option<&'static CipherRef>;
    pub safe fn EVP_CIPHER_get_mode(cipher: &CipherRef) -> c_int;
    pub safe fn ERR_clear_error();
}

// Keys.
unsafe extern "C" {
    pub safe fn EVP_PKEY_get_base_id(key: &AnyKeyRef) -> c_int;
    pub safe fn PEM_write_bio_PUBKEY(output: &BioRef, key: &AnyKeyRef) -> Status;
    pub safe fn PEM_read_bio_DHparams(input: &BioRef, _: Null, _: Null, _: Null) -> New<Dh<Params>>;
}

// Certificates and requests.
unsafe extern "C" {
    pub safe fn PEM_read_bio_X509(input: &BioRef, _: Null, _: Null, _: Null) -> New<X509>;
    pub safe fn PEM_write_bio_X509(output: &BioRef, certificate: &X509Ref) -> Status;
    pub safe fn PEM_write_bio_X509_CRL(output: &BioRef, list: &RevocationListRef) -> Status;
    pub safe fn X509_new() -> New<X509>;
    pub safe fn X509_print(output: &BioRef, certificate: &X509Ref) -> Status;
    pub safe fn X509_get_pubkey(certificate: &X509Ref) -> New<AnyKey>;
    pub safe fn X509_check_private_key(certificate: &X509Ref, key: &AnyKeyRef) -> Status;
    pub safe fn X509_check_purpose(certificate: &X509Ref, purpose: c_int, as_authority: c_int) -> c_int;
    pub safe fn X509_verify(certificate: &X509Ref, key: &AnyKeyRef) -> c_int;
    pub safe fn X509_get_signature_nid(certificate: &X509Ref) -> c_int;
    pub safe fn X509_get0_extensions(certificate: &X509Ref) -> Option<&StackRef<X509Extension>>;
    pub safe fn X509_set_version(certificate: &mut X509Ref, version: c_long) -> Status;
    pub safe fn X509_set_serialNumber(certificate: &mut X509Ref, number: &Asn1IntegerRef) -> Status;
    pub safe fn X509_set_subject_name(certificate: &mut X509Ref, name: &X509NameRef) -> Status;
    pub safe fn X509_set_issuer_name(certificate: &mut X509Ref, name: &X509NameRef) -> Status;
    pub safe fn X509_set1_notBefore(certificate: &mut X509Ref, time: &Asn1TimeRef) -> Status;
    pub safe fn X509_set1_notAfter(certificate: &mut X509Ref, time: &Asn1TimeRef) -> Status;
    pub safe fn X509_set_pubkey(certificate: &mut X509Ref, key: &AnyKeyRef) -> Status;
    pub safe fn X509_sign(certificate: &mut X509Ref, key: &AnyKeyRef, digest: &MdRef) -> Status;
    pub safe fn X509_EXTENSION_get_object(extension: &X509ExtensionRef) -> &Asn1ObjectRef;
    pub safe fn X509_EXTENSION_get_data(extension: &X509ExtensionRef) -> &Asn1StringRef;
    pub safe fn X509V3_EXT_print(output: &BioRef, extension: &X509ExtensionRef, flags: c_ulong, indent: c_int)
    -> c_int;
    pub safe fn GENERAL_NAME_print(output: &BioRef, name: &GeneralNameRef) -> Status;
    pub safe fn i2s_ASN1_INTEGER(_: Null, number: &Asn1IntegerRef) -> NewText;
    pub safe fn X509_NAME_oneline(name: &X509NameRef, _: Null, _size: c_int) -> NewText;
    pub safe fn X509_NAME_get_index_by_NID(name: &X509NameRef, field: c_int, after: c_int) -> c_int;

    pub safe fn PEM_read_bio_X509_REQ(input: &BioRef, _: Null, _: Null, _: Null) -> New<X509Req>;
    pub safe fn PEM_write_bio_X509_REQ(output: &BioRef, request: &X509ReqRef) -> Status;
    pub safe fn X509_REQ_new() -> New<X509Req>;
    pub safe fn X509_REQ_dup(request: &X509ReqRef) -> New<X509Req>;
    pub safe fn X509_REQ_print(output: &BioRef, request: &X509ReqRef) -> Status;
    pub safe fn X509_REQ_get_pubkey(request: &X509ReqRef) -> New<AnyKey>;
    pub safe fn X509_REQ_get_attr_by_NID(request: &X509ReqRef, attribute: c_int, after: c_int) -> c_int;
    pub safe fn X509_REQ_set_version(request: &mut X509ReqRef, version: c_long) -> Status;
    pub safe fn X509_REQ_set_pubkey(request: &mut X509ReqRef, key: &AnyKeyRef) -> Status;
    pub safe fn X509_REQ_sign(request: &mut X509ReqRef, key: &AnyKeyRef, digest: &MdRef) -> Status;
    pub safe fn X509_REQ_verify(request: &X509ReqRef, key: &AnyKeyRef) -> Status;

    pub safe fn PKCS12_create(
        passphrase: Text<'_>,
        name: Text<'_>,
        key: &AnyKeyRef,
        certificate: &X509Ref,
        others: Certificates<'_>,
        key_cipher: c_int,
        certificate_cipher: c_int,
        iterations: c_int,
        code_iterations: c_int,
        key_usage: c_int,
    ) -> New<Pkcs12>;
    pub safe fn d2i_PKCS12_bio(input: &BioRef, _: Null) -> New<Pkcs12>;
    pub safe fn i2d_PKCS12_bio(output: &BioRef, bundle: &Pkcs12Ref) -> Status;
}

// Trust.
unsafe extern "C" {
    pub safe fn X509_get_default_cert_file() -> Text<'static>;
    pub safe fn X509_get_default_cert_file_env() -> Text<'static>;
    pub safe fn X509_get_default_cert_dir() -> Text<'static>;
    pub safe fn X509_get_default_cert_dir_env() -> Text<'static>;
    pub safe fn X509_get_default_private_dir() -> Text<'static>;
    pub safe fn X509_get_default_cert_area() -> Text<'static>;
    pub safe fn X509_STORE_load_file(store: &mut X509StoreBuilderRef, path: Text<'_>) -> Status;
    pub safe fn X509_STORE_load_path(store: &mut X509StoreBuilderRef, path: Text<'_>) -> Status;
    pub safe fn X509_STORE_CTX_set_purpose(check: &mut X509StoreContextRef, purpose: c_int) -> Status;
    pub safe fn X509_STORE_CTX_set_error(check: &mut X509StoreContextRef, error: c_int);
}

// Signed and encrypted messages.
unsafe extern "C" {
    pub safe fn PKCS7_sign(
        signer: &X509Ref,
        key: &AnyKeyRef,
        others: Certificates<'_>,
        input: &BioRef,
        flags: c_int,
    ) -> New<Pkcs7>;
    pub safe fn PKCS7_verify(
        message: &Pkcs7Ref,
        others: Certificates<'_>,
        store: &X509StoreRef,
        input: Option<&BioRef>,
        output: Option<&BioRef>,
        flags: c_int,
    ) -> Status;
    pub safe fn PKCS7_encrypt(
        recipients: &StackRef<X509>,
        input: &BioRef,
        cipher: &CipherRef,
        flags: c_int,
    ) -> New<Pkcs7>;
    pub safe fn PKCS7_decrypt(
        message: &Pkcs7Ref,
        key: &AnyKeyRef,
        recipient: &X509Ref,
        output: &BioRef,
        flags: c_int,
    ) -> Status;
    pub safe fn SMIME_write_PKCS7(output: &BioRef, message: &Pkcs7Ref, input: Option<&BioRef>, flags: c_int) -> Status;
    pub safe fn PEM_read_bio_PKCS7(input: &BioRef, _: Null, _: Null, _: Null) -> New<Pkcs7>;
    pub safe fn PEM_write_bio_PKCS7(output: &BioRef, message: &Pkcs7Ref) -> Status;

    pub safe fn CMS_sign(
        signer: &X509Ref,
        key: &AnyKeyRef,
        others: Certificates<'_>,
        input: &BioRef,
        flags: c_uint,
    ) -> New<CmsContentInfo>;
    pub safe fn CMS_verify(
        message: &CmsContentInfoRef,
        others: Certificates<'_>,
        store: &X509StoreRef,
        input: Option<&BioRef>,
        output: Option<&BioRef>,
        flags: c_uint,
    ) -> Status;
    pub safe fn CMS_encrypt(
        recipients: &StackRef<X509>,
        input: &BioRef,
        cipher: &CipherRef,
        flags: c_uint,
    ) -> New<CmsContentInfo>;
    pub safe fn CMS_decrypt(
        message: &CmsContentInfoRef,
        key: &AnyKeyRef,
        recipient: &X509Ref,
        _: Null,
        output: &BioRef,
        flags: c_uint,
    ) -> Status;
    pub safe fn CMS_final(message: &mut CmsContentInfoRef, input: &BioRef, _: Null, flags: c_uint) -> Status;
    pub safe fn CMS_get1_certs(message: &CmsContentInfoRef) -> New<Stack<X509>>;
    pub safe fn CMS_get1_crls(message: &CmsContentInfoRef) -> New<Stack<RevocationList>>;
    pub safe fn SMIME_write_CMS(
        output: &BioRef,
        message: &CmsContentInfoRef,
        input: Option<&BioRef>,
        flags: c_int,
    ) -> Status;
    pub safe fn PEM_read_bio_CMS(input: &BioRef, _: Null, _: Null, _: Null) -> New<CmsContentInfo>;
    pub safe fn PEM_write_bio_CMS(output: &BioRef, message: &CmsContentInfoRef) -> Status;
    pub safe fn PEM_write_bio_CMS_stream(
        output: &BioRef,
        message: &CmsContentInfoRef,
        input: &BioRef,
        flags: c_int,
    ) -> Status;
    pub safe fn d2i_CMS_bio(input: &BioRef, _: Null) -> New<CmsContentInfo>;
    pub safe fn i2d_CMS_bio(output: &BioRef, message: &CmsContentInfoRef) -> Status;
}

// TLS.
unsafe extern "C" {
    pub safe fn SSL_CTX_load_verify_locations(context: &mut SslContextRef, file: Text<'_>, folder: Text<'_>) -> Status;
    pub safe fn SSL_CTX_set_cipher_list(context: &mut SslContextRef, list: Text<'_>) -> Status;
    pub safe fn SSL_load_client_CA_file(path: Text<'_>) -> New<Stack<X509Name>>;
    pub safe fn SSL_copy_session_id(target: &mut SslRef, source: &SslRef) -> Status;
}
