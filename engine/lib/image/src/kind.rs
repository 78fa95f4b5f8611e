//! The types of image: their numbers, names and signatures.

use howdah_runtime::prelude::*;

use crate::headers::{self, Geometry};
use crate::jpeg;

pub const FUNCTIONS: Functions = functions![image_type_to_mime_type, image_type_to_extension];

const UNKNOWN_MIME_TYPE: &str = "application/octet-stream";

/// Lists the types in the order of their numbers, from 1.
macro_rules! image_types {
    ($($variant:ident: $constant:literal, $extension:literal, $mime_type:expr;)*) => {
        #[derive(Clone, Copy)]
        #[allow(dead_code, reason = "some types have a number but cannot be recognised")]
        pub enum ImageType {
            Unknown,
            $($variant),*
        }

        const NAMES: &[(&str, &str)] = &[$(($extension, $mime_type)),*];

        pub const CONSTANTS: &[(&str, Constant)] = &[
            $(($constant, Constant::Int(ImageType::$variant as i64)),)*
            ("IMAGETYPE_JPEG2000", Constant::Int(ImageType::Jpc as i64)),
            ("IMAGETYPE_UNKNOWN", Constant::Int(ImageType::Unknown as i64)),
            ("IMAGETYPE_COUNT", Constant::Int(NAMES.len() as i64 + 1)),
        ];
    };
}

image_types! {
    Gif: "IMAGETYPE_GIF", ".gif", "image/gif";
    Jpeg: "IMAGETYPE_JPEG", ".jpeg", "image/jpeg";
    Png: "IMAGETYPE_PNG", ".png", "image/png";
    Swf: "IMAGETYPE_SWF", ".swf", "application/x-shockwave-flash";
    Psd: "IMAGETYPE_PSD", ".psd", "image/psd";
    Bmp: "IMAGETYPE_BMP", ".bmp", "image/bmp";
    IntelTiff: "IMAGETYPE_TIFF_II", ".tiff", "image/tiff";
    MotorolaTiff: "IMAGETYPE_TIFF_MM", ".tiff", "image/tiff";
    Jpc: "IMAGETYPE_JPC", ".jpc", UNKNOWN_MIME_TYPE;
    Jp2: "IMAGETYPE_JP2", ".jp2", "image/jp2";
    Jpx: "IMAGETYPE_JPX", ".jpx", UNKNOWN_MIME_TYPE;
    Jb2: "IMAGETYPE_JB2", ".jb2", UNKNOWN_MIME_TYPE;
    Swc: "IMAGETYPE_SWC", ".swf", "application/x-shockwave-flash";
    Iff: "IMAGETYPE_IFF", ".iff", "image/iff";
    Wbmp: "IMAGETYPE_WBMP", ".bmp", "image/vnd.wap.wbmp";
    Xbm: "IMAGETYPE_XBM", ".xbm", "image/xbm";
    Ico: "IMAGETYPE_ICO", ".ico", "image/vnd.microsoft.icon";
    Webp: "IMAGETYPE_WEBP", ".webp", "image/webp";
    Avif: "IMAGETYPE_AVIF", ".avif", "image/avif";
}

const SIGNATURES: &[(&[u8], ImageType)] = &[
    (b"GIF", ImageType::Gif),
    (b"\xff\xd8\xff", ImageType::Jpeg),
    (b"\x89PNG\r\n\x1a\n", ImageType::Png),
    (b"FWS", ImageType::Swf),
    (b"CWS", ImageType::Swc),
    (b"8BP", ImageType::Psd),
    (b"BM", ImageType::Bmp),
    (b"\xff\x4f\xff", ImageType::Jpc),
    (b"II*\0", ImageType::IntelTiff),
    (b"MM\0*", ImageType::MotorolaTiff),
    (b"FORM", ImageType::Iff),
    (b"\0\0\x01\0", ImageType::Ico),
    (b"\0\0\0\x0cjP  \r\n\x87\n", ImageType::Jp2),
];
const LONGEST_SIGNATURE: usize = 12;

impl ImageType {
    /// `name` stands for the image in messages.
    pub fn detect(data: &[u8], name: &Str) -> Option<Self> {
        if let Some((_, kind)) = SIGNATURES.iter().find(|(signature, _)| data.starts_with(signature)) {
            return Some(*kind);
        }
        match data {
            [b'R', b'I', b'F', _, _, _, _, _, b'W', b'E', b'B', b'P', ..] => return Some(Self::Webp),
            _ if headers::is_avif(data) => return Some(Self::Avif),
            _ if headers::wbmp(data).is_some() => return Some(Self::Wbmp),
            [0x89, b'P', b'N', _, _, _, _, _, ..] => warning!("PNG file corrupted by ASCII conversion"),
            _ if data.len() < LONGEST_SIGNATURE => notice!("Error reading from {}!", Shown(name.until_nul())),
            _ => return headers::xbm(data).map(|_| Self::Xbm),
        }
        None
    }

    /// A JPEG's application segments are added to `segments`.
    pub fn measure(self, data: &[u8], segments: &mut Array) -> Option<Geometry> {
        match self {
            Self::Gif => headers::gif(data),
            Self::Jpeg => jpeg::measure(data, segments),
            Self::Png => headers::png(data),
            Self::Swf => headers::swf(data),
            Self::Swc => headers::compressed_swf(data),
            Self::Psd => headers::psd(data),
            Self::Bmp => headers::bmp(data),
            Self::IntelTiff | Self::MotorolaTiff => headers::tiff(data),
            Self::Jpc => headers::codestream(data),
            Self::Jp2 => headers::jp2(data).or_else(|| {
                warning!("JP2 file has no codestreams at root level");
                None
            }),
            Self::Iff => headers::iff(data),
            Self::Wbmp => headers::wbmp(data),
            Self::Xbm => headers::xbm(data),
            Self::Ico => headers::ico(data),
            Self::Webp => headers::webp(data),
            Self::Avif => headers::avif(data),
            Self::Unknown | Self::Jpx | Self::Jb2 => None,
        }
    }

    pub fn mime_type(self) -> &'static str {
        image_type_to_mime_type(self as i64)
    }
}

fn names(image_type: i64) -> Option<(&'static str, &'static str)> {
    NAMES.get(usize::try_from(image_type).ok()?.checked_sub(1)?).copied()
}

#[php_function]
fn image_type_to_mime_type(image_type: i64) -> &'static str {
    names(image_type).map_or(UNKNOWN_MIME_TYPE, |(_, mime_type)| mime_type)
}

#[php_function]
fn image_type_to_extension(image_type: i64, #[php(default = true)] include_dot: bool) -> OrFalse<&'static str> {
    names(image_type).map(|(extension, _)| &extension[usize::from(!include_dot)..]).into()
}
