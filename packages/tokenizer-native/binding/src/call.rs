//! Runs a call from JavaScript: parses its arguments, does the work on a pool, and returns a
//! promise.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{LazyLock, Once};

use lakegrep_base::error::{Error, Result as KernelResult};
use lakegrep_base::nesting;
use napi::bindgen_prelude::{Env, Object, Result, ToNapiValue};
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use serde::de::DeserializeOwned;

/// Each pool has one thread per core, and runs calls in order of arrival.
#[derive(Clone, Copy)]
pub enum Pool {
    Main,
    /// For a server's large searches. The OS shares the cores between the two pools, so a call on
    /// the main pool never waits for a long call on this one.
    Background,
}

static BACKGROUND: LazyLock<std::result::Result<ThreadPool, ThreadPoolBuildError>> =
    LazyLock::new(|| ThreadPoolBuilder::new().build());

/// Runs `work` on the main pool, and returns a promise of its result. Node's pool stays free for
/// I/O.
pub fn off_thread<T: ToNapiValue + Send + 'static>(
    env: &Env,
    work: impl FnOnce() -> KernelResult<T> + Send + 'static,
) -> Result<Object<'_>> {
    off_thread_in(Pool::Main, env, work)
}

pub fn off_thread_in<T: ToNapiValue + Send + 'static>(
    pool: Pool,
    env: &Env,
    work: impl FnOnce() -> KernelResult<T> + Send + 'static,
) -> Result<Object<'_>> {
    let background = match pool {
        Pool::Main => None,
        Pool::Background => {
            Some(BACKGROUND.as_ref().map_err(|error| napi::Error::from_reason(error.to_string()))?)
        }
    };
    let (deferred, promise) = env.create_deferred()?;
    let job = move || {
        let result = guarded(work);
        deferred.resolve(move |_| result);
    };
    match background {
        Some(threads) => threads.spawn(job),
        None => rayon::spawn(job),
    }
    Ok(promise)
}

/// Runs `work` on this thread. Decoders can panic on corrupt input, so a panic becomes an error.
pub fn guarded<T>(work: impl FnOnce() -> KernelResult<T>) -> Result<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| std::panic::set_hook(Box::new(|_| {})));
    let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let fixed = panic.downcast_ref::<&str>().copied();
        let reason = fixed.or(panic.downcast_ref::<String>().map(String::as_str));
        Err(Error::new(reason.unwrap_or("decoding failed")))
    });
    result.map_err(|error| napi::Error::from_reason(error.to_string()))
}

pub fn from_json<T: DeserializeOwned>(json: &str) -> KernelResult<T> {
    nesting::check_json(json)?;
    let mut parser = serde_json::Deserializer::from_str(json);
    parser.disable_recursion_limit();
    Ok(T::deserialize(&mut parser)?)
}
