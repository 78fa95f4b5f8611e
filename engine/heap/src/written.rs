//! Asks the kernel which pages have been written.
//!
//! Since Linux 6.7 a `userfaultfd` can protect pages *asynchronously*: the first write to one lifts its protection within
//! the kernel, and `PAGEMAP_SCAN` lists the pages that have none. There is no signal, and a system call may write to a
//! protected page too. Whatever goes wrong here, the caller takes every page for written.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

const UFFD_USER_MODE_ONLY: i32 = 1;
const UFFD_API: u64 = 0xaa;
const UFFD_FEATURE_WP_UNPOPULATED: u64 = 1 << 13;
const UFFD_FEATURE_WP_ASYNC: u64 = 1 << 15;
const UFFDIO_API: u64 = 0xc018_aa3f;
const UFFDIO_REGISTER: u64 = 0xc020_aa00;
const UFFDIO_REGISTER_MODE_WP: u64 = 1 << 1;
const UFFDIO_UNREGISTER: u64 = 0x8010_aa01;
const PAGEMAP_SCAN: u64 = 0xc060_6610;
const PM_SCAN_WP_MATCHING: u64 = 1 << 0;
/// Fails unless this process has the pages tracked, which a forked child does not.
const PM_SCAN_CHECK_WPASYNC: u64 = 1 << 1;
const PAGE_IS_WRITTEN: u64 = 1 << 1;

/// `struct pm_scan_arg`.
#[derive(Default)]
#[repr(C)]
struct Scan {
    size: usize,
    flags: u64,
    start: usize,
    end: usize,
    walk_end: usize,
    regions: usize,
    most_regions: usize,
    most_pages: usize,
    inverted_categories: u64,
    required_categories: u64,
    sufficient_categories: u64,
    reported_categories: u64,
}

/// # Safety
/// `argument` must be what the request takes.
unsafe fn control<T>(file: &impl AsRawFd, request: u64, argument: &mut T) -> io::Result<usize> {
    // SAFETY: that is the caller's promise.
    let result = unsafe { libc::ioctl(file.as_raw_fd(), request, std::ptr::from_mut(argument)) };
    usize::try_from(result).map_err(|_| io::Error::last_os_error())
}

/// Has the kernel track a range of addresses for as long as it lives.
pub(crate) struct Tracker {
    descriptor: Option<OwnedFd>,
    range: Range<usize>,
    /// A descriptor that a child has inherited still acts on its parent's memory.
    process: u32,
}

impl Tracker {
    /// Tracks an empty range at `start`.
    pub fn new(start: usize) -> io::Result<Self> {
        // SAFETY: the call takes no pointer, and nothing else owns the descriptor that it gives.
        let lowest = unsafe {
            match libc::syscall(libc::SYS_userfaultfd, libc::O_CLOEXEC | UFFD_USER_MODE_ONLY) {
                ..0 => return Err(io::Error::last_os_error()),
                number => OwnedFd::from_raw_fd(number as i32),
            }
        };
        // The copy does not take the place of a standard stream that the script has closed.
        let descriptor = lowest.try_clone()?;
        let mut handshake = [UFFD_API, UFFD_FEATURE_WP_ASYNC | UFFD_FEATURE_WP_UNPOPULATED, 0];
        // SAFETY: that is a `struct uffdio_api`.
        unsafe { control(&descriptor, UFFDIO_API, &mut handshake) }?;
        Ok(Self { descriptor: Some(descriptor), range: start..start, process: std::process::id() })
    }

    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    fn own_descriptor(&self) -> Option<&OwnedFd> {
        self.descriptor.as_ref().filter(|_| self.process == std::process::id())
    }

    /// Tracks the mapped addresses up to `end` too. They count as written until they are protected.
    pub fn extend_to(&mut self, end: usize) -> io::Result<()> {
        let descriptor = self.own_descriptor().ok_or(io::ErrorKind::NotFound)?;
        if end > self.range.end {
            let mut added = [self.range.end as u64, (end - self.range.end) as u64, UFFDIO_REGISTER_MODE_WP, 0];
            // SAFETY: that is a `struct uffdio_register`.
            unsafe { control(descriptor, UFFDIO_REGISTER, &mut added) }?;
            self.range.end = end;
        }
        Ok(())
    }
}

impl Drop for Tracker {
    fn drop(&mut self) {
        match self.own_descriptor() {
            // SAFETY: that is a `struct uffdio_range`. Closing alone would not do while a child has a copy.
            Some(own) => _ = unsafe { control(own, UFFDIO_UNREGISTER, &mut [self.range.start, self.range.len()]) },
            // A child may have closed it, and be using the number for something else.
            None => std::mem::forget(self.descriptor.take()),
        }
    }
}

/// The page tables of this process. It is opened for each use, so that it is never those of a parent.
pub(crate) struct PageMap(File);

impl PageMap {
    pub fn open() -> io::Result<Self> {
        File::open("/proc/self/pagemap").map(Self)
    }

    /// Gives how many `struct page_region`s it has filled in, and where it has stopped.
    fn scan(&self, range: Range<usize>, flags: u64, regions: &mut [[usize; 3]]) -> io::Result<(usize, usize)> {
        let mut scan = Scan {
            size: size_of::<Scan>(),
            flags: flags | PM_SCAN_CHECK_WPASYNC,
            start: range.start,
            end: range.end,
            regions: if regions.is_empty() { 0 } else { regions.as_mut_ptr() as usize },
            most_regions: regions.len(),
            required_categories: PAGE_IS_WRITTEN,
            reported_categories: PAGE_IS_WRITTEN,
            ..Scan::default()
        };
        // SAFETY: the kernel writes to the structure, and to at most that many regions.
        let count = unsafe { control(&self.0, PAGEMAP_SCAN, &mut scan) }?;
        Ok((count, scan.walk_end))
    }

    /// The runs of tracked pages that are not protected, in rising order.
    pub fn written(&self, mut range: Range<usize>) -> io::Result<Vec<Range<usize>>> {
        let (mut runs, mut regions) = (Vec::new(), vec![[0; 3]; 256]);
        while !range.is_empty() {
            let (count, stop) = self.scan(range.clone(), 0, &mut regions)?;
            runs.extend(regions[..count].iter().map(|&[start, end, _]| start..end));
            if stop <= range.start {
                return Err(io::ErrorKind::InvalidData.into());
            }
            range.start = stop;
        }
        Ok(runs)
    }

    pub fn protect(&self, range: Range<usize>) -> io::Result<()> {
        self.scan(range, PM_SCAN_WP_MATCHING, &mut []).map(drop)
    }
}
