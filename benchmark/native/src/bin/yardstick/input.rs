//! Reads lines of `src dst weight time`, with no check, and numbers their ids.
#![allow(unsafe_code)]

use std::{fs::File, io::Read};

/// The indexes of its ends, and its weight.
pub type Edge = (u32, u32, f32);

const TABLE_BITS: u32 = 21;
pub const EMPTY: u32 = u32::MAX;

pub fn prefetch<T>(_at: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, so any address will do.
    unsafe {
        std::arch::x86_64::_mm_prefetch(_at.cast(), std::arch::x86_64::_MM_HINT_T0)
    }
}

/// Open addressing from raw id to dense index, for up to about a million vertices.
pub struct Ids {
    table: Vec<(u32, u32)>,
    count: u32,
}

impl Ids {
    pub fn new() -> Self {
        Self { table: vec![(0, EMPTY); 1 << TABLE_BITS], count: 0 }
    }

    fn home(id: u32) -> usize {
        (u64::from(id).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - TABLE_BITS)) as usize
    }

    pub fn index(&mut self, id: u32) -> u32 {
        let mut slot = Self::home(id);
        while self.table[slot].1 != EMPTY && self.table[slot].0 != id {
            slot = (slot + 1) & ((1 << TABLE_BITS) - 1);
        }
        if self.table[slot].1 == EMPTY {
            self.table[slot] = (id, self.count);
            self.count += 1;
        }
        self.table[slot].1
    }
}

fn number(bytes: &[u8], at: &mut usize) -> u32 {
    let mut value = 0;
    while bytes[*at] >= b'0' {
        value = value * 10 + u32::from(bytes[*at] - b'0');
        *at += 1;
    }
    *at += 1;
    value
}

/// Gives `take` the file's edges some thousands at a time, with the count of vertices so far.
pub fn read(path: &str, ids: &mut Ids, mut take: impl FnMut(&[Edge], usize)) -> std::io::Result<()> {
    let (mut file, mut buffer, mut filled) = (File::open(path)?, vec![0; 1 << 18], 0);
    let mut block = Vec::new();
    loop {
        match file.read(&mut buffer[filled..])? {
            0 => return Ok(()),
            read => filled += read,
        }
        let end = buffer[..filled].iter().rposition(|&b| b == b'\n').map_or(0, |i| i + 1);
        let mut at = 0;
        // The stream may open with a comment and a header.
        while at < end && !buffer[at].is_ascii_digit() {
            at += buffer[at..].iter().take_while(|&&byte| byte != b'\n').count() + 1;
        }
        block.clear();
        while at < end {
            block.push((number(&buffer, &mut at), number(&buffer, &mut at), number(&buffer, &mut at) as f32));
            std::hint::black_box(number(&buffer, &mut at));
        }
        buffer.copy_within(end..filled, 0);
        filled -= end;

        for i in 0..block.len() {
            if let Some(&(src, dst, _)) = block.get(i + 16) {
                prefetch(&ids.table[Ids::home(src)]);
                prefetch(&ids.table[Ids::home(dst)]);
            }
            block[i] = (ids.index(block[i].0), ids.index(block[i].1), block[i].2);
        }
        take(&block, ids.count as usize);
    }
}
