//! An array in copy-on-write pages: a clone costs little, and a write copies one page if a clone still shares it.
//!
//! Pages outlive the array in its clones, so they are charged to no meter, and the array states its own size.

use std::ops::Range;

use serde::{Deserialize, Serialize};
// It has no weak count, so a write to a page that is not shared needs no locked instruction.
use triomphe::Arc;

use super::memory::prefetch;
use super::meter::unmetered;

const PAGE: usize = 256;
/// Pages are shared in books, and the books as a whole, so that a write copies few pointers.
const BOOK: usize = 64;

type Page<T> = Arc<[T; PAGE]>;
type Book<T> = Arc<[Option<Page<T>>; BOOK]>;

/// An endless array. Items never set read as the blank, and pages of them take no room.
#[derive(Clone)]
pub(crate) struct Paged<T> {
    books: Arc<[Option<Book<T>>]>,
    blank: T,
    /// One past the last index ever set.
    len: usize,
}

/// The pages in which a [`Paged`] differs from an earlier one, each with the index of its first item.
#[derive(Serialize, Deserialize)]
pub(crate) struct PagedDelta<T> {
    pages: Vec<(usize, Option<Vec<T>>)>,
    len: usize,
}

impl<T: Copy> Paged<T> {
    pub fn new(blank: T) -> Self {
        Self { books: Vec::new().into(), blank, len: 0 }
    }

    #[inline]
    fn page(&self, page: usize) -> Option<&Page<T>> {
        self.books.get(page / BOOK)?.as_ref()?[page % BOOK].as_ref()
    }

    /// Where a page is held, in a book that no clone shares. It may allocate.
    fn page_slot(&mut self, page: usize) -> &mut Option<Page<T>> {
        if self.books.len() <= page / BOOK || !self.books.is_unique() {
            let books = 0..self.books.len().max(page / BOOK + 1);
            self.books = books.map(|book| self.books.get(book).cloned().flatten()).collect();
        }
        let books = Arc::get_mut(&mut self.books).expect("it is not shared");
        let book = books[page / BOOK].get_or_insert_with(|| Arc::new([const { None }; BOOK]));
        &mut Arc::make_mut(book)[page % BOOK]
    }

    /// A page that no clone shares.
    #[inline]
    fn own_page(&mut self, page: usize) -> Option<&mut [T; PAGE]> {
        let book = Arc::get_mut(&mut self.books)?.get_mut(page / BOOK)?.as_mut()?;
        Arc::get_mut(Arc::get_mut(book)?[page % BOOK].as_mut()?)
    }

    #[inline(never)]
    fn page_mut(&mut self, page: usize) -> &mut [T; PAGE] {
        let blank = self.blank;
        unmetered(|| Arc::make_mut(self.page_slot(page).get_or_insert_with(|| Arc::new([blank; PAGE]))))
    }

    #[inline]
    pub fn prefetch(&self, index: usize) {
        self.page(index / PAGE).inspect(|page| prefetch(&page[..], index % PAGE));
    }

    #[inline]
    pub fn get(&self, index: usize) -> T {
        self.page(index / PAGE).map_or(self.blank, |page| page[index % PAGE])
    }

    #[inline]
    pub fn set(&mut self, index: usize, item: T) {
        self.len = self.len.max(index + 1);
        match self.own_page(index / PAGE) {
            Some(page) => page[index % PAGE] = item,
            None => self.page_mut(index / PAGE)[index % PAGE] = item,
        }
    }

    /// Sets the first `len` items.
    pub fn fill(&mut self, len: usize, mut item: impl FnMut(usize) -> T) {
        self.len = self.len.max(len);
        for first in (0..len).step_by(PAGE) {
            if first + PAGE <= len {
                // Copying the old page first would fetch it for nothing.
                let mut page = [self.blank; PAGE];
                page.iter_mut().zip(first..).for_each(|(entry, index)| *entry = item(index));
                unmetered(|| *self.page_slot(first / PAGE) = Some(Arc::new(page)));
            } else {
                self.page_mut(first / PAGE).iter_mut().zip(first..len).for_each(|(entry, index)| *entry = item(index));
            }
        }
    }

    /// The items of every page that was written, with the index of the first.
    pub fn pages(&self) -> impl Iterator<Item = (usize, &[T])> {
        let books = self.books.iter().enumerate().filter_map(|(index, book)| Some((index * BOOK, book.as_ref()?)));
        books.flat_map(|(first, book)| {
            (first..).zip(book.iter()).filter_map(|(index, page)| Some((index * PAGE, &page.as_ref()?[..])))
        })
    }

    /// The ranges of indexes whose pages the two arrays do not share, in order. All else is equal.
    pub fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Range<usize>> + 'a {
        fn differing<'a, P>(a: &'a [Option<Arc<P>>], b: &'a [Option<Arc<P>>]) -> impl Iterator<Item = usize> + 'a {
            let address = |items: &[Option<Arc<P>>], index: usize| items.get(index)?.as_ref().map(Arc::as_ptr);
            let len = if std::ptr::eq(a, b) { 0 } else { a.len().max(b.len()) };
            (0..len).filter(move |&index| address(a, index) != address(b, index))
        }
        let pages = |array: &'a Self, book: usize| {
            array.books.get(book).and_then(Option::as_ref).map_or(&[][..], |book| &book[..])
        };
        differing(&self.books, &other.books)
            .flat_map(move |book| differing(pages(self, book), pages(other, book)).map(move |page| book * BOOK + page))
            .map(|page| page * PAGE..(page + 1) * PAGE)
    }

    pub fn delta(&self, earlier: &Self) -> PagedDelta<T> {
        let page = |range: Range<usize>| (range.start, self.page(range.start / PAGE).map(|page| page.to_vec()));
        PagedDelta { pages: self.unshared(earlier).map(page).collect(), len: self.len }
    }

    /// Turns a copy of the earlier array into one of the later.
    pub fn patch(&mut self, delta: PagedDelta<T>) {
        for (first, items) in delta.pages {
            *self.page_slot(first / PAGE) = items.map(|items| Arc::new(std::array::from_fn(|index| items[index])));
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

impl Paged<f64> {
    /// Calls `each` with this array's number and the other's, wherever their bits differ. Returns the bytes of the pages
    /// that the two do not share.
    pub fn zip_differing(&self, other: &Self, mut each: impl FnMut(f64, f64)) -> usize {
        let (mut bytes, blank) = (0, [self.blank; PAGE]);
        for range in self.unshared(other) {
            let [ours, theirs] =
                [self, other].map(|array| array.page(range.start / PAGE).map_or(&blank, |page| &**page));
            // Most of a page is as it was, and eight numbers are compared at once.
            for (ours, theirs) in ours.as_chunks::<8>().0.iter().zip(theirs.as_chunks::<8>().0) {
                let pairs = ours.iter().zip(theirs);
                if pairs.clone().fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits())) != 0 {
                    pairs.filter(|(a, b)| a.to_bits() != b.to_bits()).for_each(|(&a, &b)| each(a, b));
                }
            }
            bytes += size_of_val(ours);
        }
        bytes
    }
}
