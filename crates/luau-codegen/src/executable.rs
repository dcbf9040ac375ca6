//! Memory for machine code, which is never writable and executable at once.

use memmap2::{Mmap, MmapMut};

const PAGE: usize = 4096;
const LINE: usize = 64;

pub(crate) struct Executable {
    map: Mmap,
    start: usize,
}

impl Executable {
    /// `serial` spreads pieces of code over the sets of the instruction cache.
    pub(crate) fn new(code: &[u8], serial: usize) -> Option<Self> {
        let size = code.len().next_multiple_of(PAGE);
        let start = serial.wrapping_mul(23) % ((size - code.len()) / LINE + 1) * LINE;
        let mut map = MmapMut::map_anon(size).ok()?;
        map[start..][..code.len()].copy_from_slice(code);
        let map = map.make_exec().ok()?;
        publish(&map);
        Some(Self { map, start })
    }

    pub(crate) fn address(&self) -> *const u8 {
        self.map[self.start..].as_ptr()
    }

    pub(crate) fn size(&self) -> usize {
        self.map.len() - self.start
    }
}

/// Makes instruction fetches see what was written as data.
fn publish(_code: &[u8]) {
    #[cfg(all(target_arch = "aarch64", target_vendor = "apple"))]
    {
        unsafe extern "C" {
            fn sys_icache_invalidate(start: *const u8, len: usize);
        }
        // SAFETY: the range is mapped.
        unsafe { sys_icache_invalidate(_code.as_ptr(), _code.len()) };
    }
    #[cfg(all(target_arch = "aarch64", windows))]
    {
        unsafe extern "system" {
            fn FlushInstructionCache(process: isize, start: *const u8, len: usize) -> i32;
        }
        // SAFETY: the range is mapped, and -1 is the current process.
        unsafe { FlushInstructionCache(-1, _code.as_ptr(), _code.len()) };
    }
    #[cfg(all(target_arch = "aarch64", not(any(windows, target_vendor = "apple"))))]
    // SAFETY: these only maintain the caches of a mapped range, in steps of the smallest line there is.
    unsafe {
        _code
            .chunks(16)
            .for_each(|line| std::arch::asm!("dc cvau, {}", in(reg) line.as_ptr()));
        std::arch::asm!("dsb ish");
        _code
            .chunks(16)
            .for_each(|line| std::arch::asm!("ic ivau, {}", in(reg) line.as_ptr()));
        std::arch::asm!("dsb ish", "isb");
    }
}

/// Must run on a thread before it first runs code that another has published.
pub(crate) fn acquire() {
    #[cfg(target_arch = "aarch64")]
    // SAFETY: this only empties the pipeline.
    unsafe {
        std::arch::asm!("isb")
    };
}
