//! The iterators over a directory.

use howdah_runtime::builtin;
use howdah_runtime::object;
use howdah_runtime::prelude::*;

use crate::info::{base_name, extension};
use crate::listing::{GLOB_SCHEME, Listing};
use crate::state::{FileState, This};

const FLAGS_MASK: i64 =
    FilesystemIterator::CURRENT_MODE_MASK | FilesystemIterator::KEY_MODE_MASK | FilesystemIterator::OTHER_MODE_MASK;

fn open(this: This<'_>, path: &[u8], flags: i64) -> PhpResult<()> {
    if path.is_empty() {
        return Err(empty_argument(1));
    } else if this.listing.get().is_some() {
        return Err(throw!(Error, "Directory object is already initialized"));
    }
    this.set_listing(Listing::open(path, flags)?);
    Ok(())
}

#[php_class(state = FileState, clone, extends = "SplFileInfo", implements = "SeekableIterator", not_serializable, tentative)]
impl DirectoryIterator {
    fn __construct(this: This<'_>, directory: PathArg<'_>) -> PhpResult<()> {
        open(this, &directory, FilesystemIterator::CURRENT_AS_SELF)
    }

    fn get_filename(this: This<'_>) -> PhpResult<Str> {
        this.listing().map(Listing::entry)
    }

    fn get_extension(this: This<'_>) -> PhpResult<Str> {
        extension(this.listing()?.entry())
    }

    fn get_basename(this: This<'_>, #[php(default = "")] suffix: &Str) -> PhpResult<Str> {
        base_name(this.listing()?.entry(), suffix)
    }

    fn is_dot(this: This<'_>) -> PhpResult<bool> {
        this.listing().map(Listing::is_dot)
    }

    fn rewind(this: This<'_>) -> PhpResult<()> {
        this.listing().map(Listing::rewind)
    }

    fn valid(this: This<'_>) -> PhpResult<bool> {
        this.listing().map(Listing::is_valid)
    }

    fn key(this: This<'_>) -> PhpResult {
        Ok(this.listing()?.index.get().into())
    }

    fn current(this: This<'_>) -> PhpResult {
        this.listing().map(|_| this.object.clone().into())
    }

    fn next(this: This<'_>) -> PhpResult<()> {
        this.listing().map(Listing::advance)
    }

    fn seek(this: This<'_>, offset: i64) -> PhpResult<()> {
        let index = &this.listing()?.index;
        if index.get() > offset {
            this.object.call_method(&s!("rewind"), &[])?;
        }
        while index.get() < offset {
            if !this.object.call_method(&s!("valid"), &[])?.to_bool() {
                return Err(throw!("OutOfBoundsException", "Seek position {offset} is out of range"));
            }
            this.object.call_method(&s!("next"), &[])?;
        }
        Ok(())
    }

    #[php(firm)]
    fn __to_string(this: This<'_>) -> PhpResult<Str> {
        this.listing().map(Listing::entry)
    }
}

#[php_class(state = FileState, clone, extends = "DirectoryIterator", not_serializable, tentative)]
impl FilesystemIterator {
    pub const CURRENT_MODE_MASK: i64 = 0xf0;
    pub const CURRENT_AS_PATHNAME: i64 = 0x20;
    pub const CURRENT_AS_FILEINFO: i64 = 0;
    pub const CURRENT_AS_SELF: i64 = 0x10;
    pub const KEY_MODE_MASK: i64 = 0xf00;
    pub const KEY_AS_PATHNAME: i64 = 0;
    pub const FOLLOW_SYMLINKS: i64 = 0x4000;
    pub const KEY_AS_FILENAME: i64 = 0x100;
    pub const NEW_CURRENT_AND_KEY: i64 = 0x100;
    pub const OTHER_MODE_MASK: i64 = 0x7000;
    pub const SKIP_DOTS: i64 = 0x1000;
    pub const UNIX_PATHS: i64 = 0x2000;

    fn __construct(
        this: This<'_>,
        directory: PathArg<'_>,
        #[php(default = FilesystemIterator::KEY_AS_PATHNAME | FilesystemIterator::CURRENT_AS_FILEINFO | FilesystemIterator::SKIP_DOTS)]
        flags: i64,
    ) -> PhpResult<()> {
        open(this, &directory, flags)
    }

    fn rewind(this: This<'_>) {
        this.listing.get().into_iter().for_each(Listing::rewind);
    }

    fn key(this: This<'_>) -> PhpResult<Str> {
        let listing = this.listing()?;
        Ok(if listing.has(Self::KEY_AS_FILENAME) { listing.entry() } else { listing.path() })
    }

    #[php(returns = "SplFileInfo|FilesystemIterator|string")]
    fn current(this: This<'_>) -> PhpResult {
        let listing = this.listing()?;
        Ok(if listing.has(Self::CURRENT_AS_PATHNAME) {
            listing.path().into()
        } else if listing.has(Self::CURRENT_MODE_MASK) {
            this.object.clone().into()
        } else {
            this.info(None)?.into()
        })
    }

    fn get_flags(this: This<'_>) -> i64 {
        this.listing.get().map_or(0, |listing| listing.flags.get() & FLAGS_MASK)
    }

    fn set_flags(this: This<'_>, flags: i64) {
        if let Some(listing) = this.listing.get() {
            listing.flags.set(flags & FLAGS_MASK);
        }
    }
}

#[php_class(state = FileState, clone, extends = "FilesystemIterator", implements = "RecursiveIterator", not_serializable, tentative)]
impl RecursiveDirectoryIterator {
    fn __construct(
        this: This<'_>,
        directory: PathArg<'_>,
        #[php(default = FilesystemIterator::KEY_AS_PATHNAME | FilesystemIterator::CURRENT_AS_FILEINFO)] flags: i64,
    ) -> PhpResult<()> {
        open(this, &directory, flags)
    }

    fn has_children(this: This<'_>, #[php(name = "allowLinks", default = false)] allow_links: bool) -> PhpResult<bool> {
        let Some(listing) = this.listing.get().filter(|listing| listing.is_valid() && !listing.is_dot()) else {
            return Ok(false);
        };
        let ask = |function| builtin::call(function, &[listing.path().into()]).map(|answer| answer.to_bool());
        Ok((allow_links || listing.has(FilesystemIterator::FOLLOW_SYMLINKS) || !ask("is_link")?) && ask("is_dir")?)
    }

    #[php(returns = "RecursiveDirectoryIterator")]
    fn get_children(this: This<'_>) -> PhpResult<Object> {
        let listing = this.listing()?;
        let child = object::construct(this.object.class(), &[listing.path().into(), listing.flags.get().into()], None)?;
        if let Some(state) = child.state::<FileState>() {
            this.pass_classes_to(state);
            if let Some(inner) = state.listing.get() {
                inner.sub_path.replace(listing.sub_path_name());
            }
        }
        Ok(child)
    }

    fn get_sub_path(this: This<'_>) -> Str {
        this.listing.get().map(|listing| listing.sub_path.borrow().clone()).unwrap_or_default()
    }

    fn get_sub_pathname(this: This<'_>) -> Str {
        this.listing.get().map(Listing::sub_path_name).unwrap_or_default()
    }
}

#[php_class(state = FileState, extends = "FilesystemIterator", implements = "Countable", not_serializable, tentative)]
impl GlobIterator {
    fn __construct(
        this: This<'_>,
        pattern: PathArg<'_>,
        #[php(default = FilesystemIterator::KEY_AS_PATHNAME | FilesystemIterator::CURRENT_AS_FILEINFO)] flags: i64,
    ) -> PhpResult<()> {
        let scheme: &[u8] = if pattern.is_empty() || pattern.starts_with(GLOB_SCHEME) { b"" } else { GLOB_SCHEME };
        open(this, &[scheme, &pattern[..]].concat(), flags)
    }

    fn count(this: This<'_>) -> PhpResult<usize> {
        let count = this.listing.get().and_then(Listing::match_count);
        count.ok_or_else(|| throw!(Error, "GlobIterator is not initialized"))
    }
}
