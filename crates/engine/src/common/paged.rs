//! An array in copy-on-write pages: a clone costs little, and a write copies one page if a clone still shares it.

use std::ops::Range;

use serde::{Deserialize, Serialize};
// It has no weak count, so a write to a page that is not shared needs no locked instruction.
use triomphe::Arc;

const PAGE: usize = 256;
/// Pages are shared in books, so that a clone touches one counter for each `PAGE * BOOK` items.
const BOOK: usize = 64;

type Page<T> = Arc<[T; PAGE]>;
type Book<T> = Arc<[Page<T>; BOOK]>;

/// An endless array. Items never set read as the blank.
#[derive(Clone)]
pub(crate) struct Paged<T> {
    books: Vec<Book<T>>,
    blank: T,
    /// One past the last index ever set.
    len: usize,
}

/// The pages in which a [`Paged`] differs from an earlier one, each with the index of its first item.
#[derive(Serialize, Deserialize)]
pub(crate) struct PagedDelta<T> {
    pages: Vec<(usize, Vec<T>)>,
    len: usize,
}

impl<T: Copy> Paged<T> {
    pub fn new(blank: T) -> Self {
        Self { books: Vec::new(), blank, len: 0 }
    }

    #[inline]
    fn page(&self, page: usize) -> Option<&Page<T>> {
        self.books.get(page / BOOK).map(|book| &book[page % BOOK])
    }

    #[inline]
    fn page_mut(&mut self, page: usize) -> &mut Page<T> {
        if self.books.len() <= page / BOOK {
            let blank = Arc::new([self.blank; PAGE]);
            self.books.resize(page / BOOK + 1, Arc::new(std::array::from_fn(|_| blank.clone())));
        }
        &mut Arc::make_mut(&mut self.books[page / BOOK])[page % BOOK]
    }

    #[inline]
    pub fn get(&self, index: usize) -> T {
        self.page(index / PAGE).map_or(self.blank, |page| page[index % PAGE])
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut T {
        self.len = self.len.max(index + 1);
        &mut Arc::make_mut(self.page_mut(index / PAGE))[index % PAGE]
    }

    #[inline]
    pub fn set(&mut self, index: usize, item: T) {
        *self.get_mut(index) = item;
    }

    /// Sets the first `len` items.
    pub fn fill(&mut self, len: usize, mut item: impl FnMut(usize) -> T) {
        self.len = self.len.max(len);
        for first in (0..len).step_by(PAGE) {
            let page = self.page_mut(first / PAGE);
            if first + PAGE <= len {
                // Copying the old page first would fetch it for nothing.
                *page = Arc::new(std::array::from_fn(|index| item(first + index)));
            } else {
                Arc::make_mut(page).iter_mut().zip(first..len).for_each(|(entry, index)| *entry = item(index));
            }
        }
    }

    /// Every page's items, with the index of the first.
    pub fn pages(&self) -> impl Iterator<Item = (usize, &[T])> {
        (0..self.len.div_ceil(PAGE)).filter_map(|page| Some((page * PAGE, &self.page(page)?[..])))
    }

    /// The ranges of indexes whose pages the two arrays do not share, in order. All else is equal.
    pub fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Range<usize>> + 'a {
        fn shared<P>(a: Option<&Arc<P>>, b: Option<&Arc<P>>) -> bool {
            a.zip(b).is_some_and(|(a, b)| Arc::ptr_eq(a, b))
        }
        let pages = self.len.max(other.len).div_ceil(PAGE);
        (0..pages.div_ceil(BOOK))
            .filter(|&book| !shared(self.books.get(book), other.books.get(book)))
            .flat_map(move |book| book * BOOK..pages.min((book + 1) * BOOK))
            .filter(|&page| !shared(self.page(page), other.page(page)))
            .map(|page| page * PAGE..(page + 1) * PAGE)
    }

    /// Calls `each` with this array's item and the other's, for every index in a page that they do not share.
    pub fn zip_unshared(&self, other: &Self, mut each: impl FnMut(T, T)) {
        let blank = [self.blank; PAGE];
        for range in self.unshared(other) {
            let [ours, theirs] =
                [self, other].map(|array| array.page(range.start / PAGE).map_or(&blank, |page| &**page));
            ours.iter().zip(theirs).for_each(|(&ours, &theirs)| each(ours, theirs));
        }
    }

    pub fn delta(&self, earlier: &Self) -> PagedDelta<T> {
        let page = |range: Range<usize>| (range.start, range.map(|index| self.get(index)).collect());
        PagedDelta { pages: self.unshared(earlier).map(page).collect(), len: self.len }
    }

    /// Turns a copy of the earlier array into one of the later.
    pub fn patch(&mut self, delta: PagedDelta<T>) {
        for (first, items) in delta.pages {
            *self.page_mut(first / PAGE) = Arc::new(std::array::from_fn(|index| items[index]));
        }
        self.len = delta.len;
    }

    pub fn bytes(&self) -> usize {
        self.len * size_of::<T>()
    }

    /// The bytes of the pages that this array does not share with `other`.
    pub fn own_bytes(&self, other: &Self) -> usize {
        self.unshared(other).count() * PAGE * size_of::<T>()
    }
}
