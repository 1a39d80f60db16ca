//! Examines the BLAS that this process has bound, which may be the host's and not the one linked,
//! and keeps its threads out of a solve.

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::mem::{self, transmute};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::{Kernels, Shape, system};
use crate::linalg::{limits, memory, simd::Isa};

/// OpenBLAS maps a buffer of this size for each call that runs at once, keeps it, and retries for
/// ever if one is refused.
const BUFFER_BYTES: usize = 129 << 20;

/// OpenBLAS's names for its x86-64 kernels that lack AVX2. It falls back to the first on any
/// processor newer than itself.
const OLD_CORES: &str = "prescott katmai coppermine northwood banias atom core2 penryn dunnington \
    nehalem sandybridge athlon opteron opteron_sse3 barcelona bobcat bulldozer piledriver \
    steamroller nano generic unknown";
/// Those that have AVX2 and lack AVX-512, which doubles the speed of a product.
#[cfg(target_arch = "x86_64")]
const AVX2_CORES: &str = "haswell zen";

type Text = unsafe extern "C" fn() -> *const c_char;
type Number = extern "C" fn() -> c_int;

#[derive(Clone, Copy)]
struct OpenBlas {
    config: Text,
    core: Text,
    /// 0 for a serial build, 1 for threads of its own and 2 for OpenMP's.
    parallel: Number,
    threads: Number,
    set_threads: extern "C" fn(c_int),
}

/// Accelerate's switch for the calling thread, which is 1 for no further threads.
#[derive(Clone, Copy)]
struct Threading {
    get: extern "C" fn() -> c_uint,
    set: extern "C" fn(c_uint) -> c_int,
}

#[derive(Clone, Copy)]
enum Maker {
    OpenBlas(OpenBlas),
    /// With the function that sets the calling thread's count, and returns the former one.
    Mkl(extern "C" fn(c_int) -> c_int),
    /// Apple's. Before macOS 15 its threads cannot be held.
    Accelerate(Option<Threading>),
    Unknown,
}

pub struct Library {
    maker: Maker,
    /// The solves under way, and the host's thread count. The count belongs to the whole process:
    /// the first solve to start saves it, and the last to end restores it.
    held: Mutex<(usize, c_int)>,
    /// Whether calls take turns, so that one buffer serves them all.
    in_turns: AtomicBool,
    turn: Mutex<()>,
}

impl Library {
    pub fn find() -> Self {
        let (held, in_turns, turn) = Default::default();
        Self { maker: Maker::of(system::address()), held, in_turns, turn }
    }

    pub fn name(&self) -> String {
        match self.maker {
            Maker::OpenBlas(blas) => {
                let config = text(blas.config);
                let version = config.strip_prefix("OpenBLAS").and_then(|c| c.split(' ').nth(1));
                format!("OpenBLAS {} ({})", version.unwrap_or("0.2"), text(blas.core))
            }
            Maker::Mkl(_) => "MKL".into(),
            Maker::Accelerate(Some(_)) => "Accelerate".into(),
            Maker::Accelerate(None) => "Accelerate, with threads of its own".into(),
            Maker::Unknown => "the system's BLAS".into(),
        }
    }

    /// What makes it unfit, if anything does, as the end of a sentence. Nothing is timed, so that
    /// runs repeat.
    pub fn fault(&self) -> Option<&'static str> {
        match self.maker {
            Maker::OpenBlas(blas) => match (blas.parallel)() {
                0 => return Some("is a serial build, which is not thread-safe"),
                2 => return Some("takes its threads from OpenMP, where they cannot be held"),
                // The built-in kernels need more addresses, so under a limit slow ones are better.
                _ if limits::address_space().is_none() && blas.wastes().is_some() => {
                    return blas.wastes();
                }
                _ => self.take_buffer(),
            },
            Maker::Mkl(_) | Maker::Accelerate(_) | Maker::Unknown => {}
        }
        if self.call(system::has_wide_integers) {
            return Some("takes 64-bit integers");
        }
        matches!(self.maker, Maker::Unknown).then_some("tells neither its kernels nor its threads")
    }

    /// Has OpenBLAS map its first buffer while that is known to succeed.
    pub fn take_buffer(&self) {
        /// A factorisation always takes the buffer; a small product may not.
        const SIDE: usize = 24;
        memory::try_out(BUFFER_BYTES);
        self.factor(&mut [0.0f64; SIDE * SIDE], Shape::new(SIDE, SIDE, SIDE));
    }

    pub fn hold_threads(&self) {
        let Maker::OpenBlas(blas) = self.maker else { return };
        let (solves, host) = &mut *self.held.lock().unwrap_or_else(PoisonError::into_inner);
        self.in_turns.store(limits::address_space().is_some() || (blas.parallel)() == 0, Relaxed);
        if *solves == 0 {
            *host = blas.swap_threads(1);
        }
        *solves += 1;
    }

    pub fn release_threads(&self) {
        let Maker::OpenBlas(blas) = self.maker else { return };
        let (solves, host) = &mut *self.held.lock().unwrap_or_else(PoisonError::into_inner);
        *solves -= 1;
        if *solves == 0 {
            blas.swap_threads(*host);
        }
    }

    /// Every call of a routine goes through here.
    pub fn call<R>(&self, routine: impl FnOnce() -> R) -> R {
        let _turn = self.in_turns.load(Relaxed).then(|| self.turn.lock());
        match self.maker {
            Maker::Mkl(swap_threads) => {
                let (host, result) = (swap_threads(1), routine());
                swap_threads(host);
                result
            }
            Maker::Accelerate(Some(Threading { get, set })) => {
                let host = get();
                set(1);
                let result = routine();
                set(host);
                result
            }
            _ => routine(),
        }
    }
}

impl OpenBlas {
    /// Says so if its kernels are narrower than the processor's.
    fn wastes(self) -> Option<&'static str> {
        let core = text(self.core).to_lowercase();
        let is_among = |cores: &str| cores.split_whitespace().any(|name| name == core);
        match Isa::best() {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) if is_among(AVX2_CORES) => Some("does not use this processor's AVX-512"),
            Isa::Portable => None,
            _ => (cfg!(target_arch = "x86_64") && is_among(OLD_CORES))
                .then_some("does not use this processor's AVX2"),
        }
    }

    fn swap_threads(self, count: c_int) -> c_int {
        let previous = (self.threads)();
        if previous != count {
            (self.set_threads)(count);
        }
        previous
    }
}

impl Maker {
    /// Who made the library that holds `routine`.
    fn of(routine: *const c_void) -> Self {
        let home = file_of(routine);
        if home.is_some_and(|file| file.to_string_lossy().contains("/Accelerate.framework/")) {
            return Self::Accelerate(home.and_then(Threading::by_exports));
        }
        #[cfg(openblas_linked)]
        {
            // SAFETY: these are OpenBLAS's declarations, and all may be called at any time.
            unsafe extern "C" {
                fn openblas_get_config() -> *const c_char;
                fn openblas_get_corename() -> *const c_char;
                safe fn openblas_get_parallel() -> c_int;
                safe fn openblas_get_num_threads() -> c_int;
                safe fn openblas_set_num_threads(count: c_int);
            }
            // The loader knows no names in a library that was linked statically.
            if file_of(openblas_get_config as *const _) == home {
                return Self::OpenBlas(OpenBlas {
                    config: openblas_get_config,
                    core: openblas_get_corename,
                    parallel: openblas_get_parallel,
                    threads: openblas_get_num_threads,
                    set_threads: openblas_set_num_threads,
                });
            }
        }
        home.and_then(Self::by_exports).unwrap_or(Self::Unknown)
    }

    #[allow(clippy::missing_transmute_annotations, reason = "the fields give the types")]
    fn by_exports(file: &CStr) -> Option<Self> {
        let find = |name| export(file, name);
        // SAFETY: each function gets the type that its maker declares.
        unsafe {
            if let Some(swap_threads) = find(c"MKL_Set_Num_Threads_Local") {
                return Some(Self::Mkl(transmute(swap_threads)));
            }
            Some(Self::OpenBlas(OpenBlas {
                config: transmute(find(c"openblas_get_config")?),
                core: transmute(find(c"openblas_get_corename")?),
                parallel: transmute(find(c"openblas_get_parallel")?),
                threads: transmute(find(c"openblas_get_num_threads")?),
                set_threads: transmute(find(c"openblas_set_num_threads")?),
            }))
        }
    }
}

impl Threading {
    #[allow(clippy::missing_transmute_annotations, reason = "the fields give the types")]
    fn by_exports(file: &CStr) -> Option<Self> {
        let (get, set) = (export(file, c"BLASGetThreading")?, export(file, c"BLASSetThreading")?);
        // SAFETY: each function gets the type that Apple declares.
        Some(unsafe { Self { get: transmute(get), set: transmute(set) } })
    }
}

/// Looks for `name` in the loaded `file`, and in those that it depends on.
fn export(file: &CStr, name: &CStr) -> Option<*mut c_void> {
    // SAFETY: the names are strings, nothing is loaded, and the handle is never closed.
    unsafe {
        let handle = libc::dlopen(file.as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD);
        let handle = (!handle.is_null()).then_some(handle)?;
        Some(libc::dlsym(handle, name.as_ptr())).filter(|function| !function.is_null())
    }
}

/// The loaded file that holds `address`. `None` in a static program.
fn file_of(address: *const c_void) -> Option<&'static CStr> {
    // SAFETY: the call takes any address and writes only to `found`. The name lasts as long as the
    // file is loaded, and a file to which this library is bound stays.
    unsafe {
        let mut found: libc::Dl_info = mem::zeroed();
        let known = libc::dladdr(address, &mut found) != 0 && !found.dli_fname.is_null();
        known.then(|| CStr::from_ptr(found.dli_fname))
    }
}

fn text(source: Text) -> String {
    // SAFETY: OpenBLAS returns a string in static memory.
    unsafe { CStr::from_ptr(source()) }.to_string_lossy().into()
}
