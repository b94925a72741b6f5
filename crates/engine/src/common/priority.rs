//! The priority of threads.
#![allow(unsafe_code)]

/// From now on the system prefers other threads to this one. If it refuses, nothing changes.
pub fn lower_priority() {
    #[cfg(target_os = "linux")]
    // SAFETY: both calls take and give only numbers. On Linux each thread has a priority of its own.
    unsafe {
        // The lowest would get almost no time on a busy machine, and this gets a tenth of another thread's.
        libc::setpriority(libc::PRIO_PROCESS, libc::gettid() as libc::id_t, 10);
    }
    #[cfg(target_os = "macos")]
    {
        const QOS_CLASS_UTILITY: u32 = 0x11;
        // SAFETY: this is how the system declares it, and it takes and gives only numbers.
        unsafe extern "C" {
            safe fn pthread_set_qos_class_self_np(class: u32, relative_priority: i32) -> i32;
        }
        pthread_set_qos_class_self_np(QOS_CLASS_UTILITY, 0);
    }
    #[cfg(windows)]
    {
        const CURRENT_THREAD: isize = -2;
        const THREAD_PRIORITY_BELOW_NORMAL: i32 = -1;
        #[link(name = "kernel32")]
        // SAFETY: this is how the system declares it, and it checks its handle.
        unsafe extern "system" {
            safe fn SetThreadPriority(thread: isize, priority: i32) -> i32;
        }
        SetThreadPriority(CURRENT_THREAD, THREAD_PRIORITY_BELOW_NORMAL);
    }
}
