//! The words that people use in the names of columns. Each list is in lower case, with spaces between its words.

#[derive(Clone, Copy)]
pub(super) struct Words(&'static str);

impl Words {
    pub fn iter(self) -> impl Iterator<Item = &'static str> {
        self.0.split_ascii_whitespace()
    }

    pub fn has(self, word: &str) -> bool {
        self.iter().any(|known| known == word)
    }
}

/// The names of a source, and those of a destination.
pub(super) const ENDS: [Words; 2] =
    [Words("source src from sender origin"), Words("target dst to dest destination tgt receiver recipient")];
/// What may follow one of those, from the surest down.
pub(super) const END_SUFFIXES: [Words; 2] =
    [Words("id nodeid vertexid node vertex"), Words("address addr ip account user name")];
/// These tell an end too, as a word of a name whose other words the other end shares: `start_station`, `end_station`.
pub(super) const END_WORDS: [Words; 2] = [
    Words("start orig follower caller citing payer pickup departure"),
    Words("end resp followee followed callee cited payee dropoff arrival"),
];
/// These only hint at an end.
pub(super) const END_HINTS: [Words; 2] = [
    Words("head subject home parent winner buyer debit debtor originator left sending u"),
    Words("tail object away child loser seller credit creditor beneficiary right receiving counterparty counter v"),
];
/// A name with one of these is that of an id.
pub(super) const IDS: Words =
    Words("id uid uuid key account acct acc iban address addr ip user node vertex email wallet num no nr number");
/// A name with one of these, or a word of time, tells of an end but is not one.
pub(super) const DETAILS: Words = Words("at valid port p lat latitude lng lon longitude x y bytes pkts type label");
/// Many vertices share one of these.
pub(super) const GROUPS: Words =
    Words("country city state region continent zip currency bank branch department dept category gender");
/// What an edge is.
pub(super) const RELATIONS: Words = Words("relation relationship rel predicate interaction kind status");
/// The bounds of a period are called so too.
pub(super) const BOUNDS: Words = Words("from to start end");

/// A vertex has one of these only towards another, which is mostly of its own sort.
pub(super) const PARTS: Words = Words(
    "friend neighbor neighbour peer partner contact other related similar next prev previous first second old new \
     manager boss supervisor mentor advisor referrer referral referred inviter invited reply replied mention mentioned \
     retweet retweeted ref reference citation dependency depends prerequisite spouse father mother opponent black white \
     in out one two ego alter self main sub super root upstream downstream predecessor successor linked connected \
     duplicate original trusted following blocked assigned reports lender borrower donor supplier regulator bait prey",
);
/// Sorts of people, who may well share their ids.
pub(super) const PEOPLE: Words =
    Words("user person people member account acct customer client author employee player owner actor profile");

/// The ids in a table of nodes, and what stands beside them.
pub(super) const NODE_IDS: Words = Words("id nodeid vertexid node vertex");
pub(super) const NODE_LABELS: Words = Words("label labels name title nodename nodelabel displayname");

pub(super) const WEIGHTS: Words = Words("weight weights edgeweight");
/// These count only if the run needs a weight.
pub(super) const LIKELY_WEIGHTS: Words = Words("w value cost distance dist length capacity amount count rating score");
/// Numbers under these measure nothing.
pub(super) const CODES: Words = Words("id key index port");
/// Under these, 1 and -1 are a measure.
pub(super) const SIGNS: Words = Words("sign vote label trust");

pub(super) const TIMES: Words = Words("time timestamp date datetime ts unixts unixtime epoch");
/// These count only if the run needs a time.
pub(super) const LIKELY_TIMES: Words = Words("t year day when created createdat");
pub(super) const AT: Words = Words("at");
pub(super) const TIMES_OF_DAY: Words = Words("time timeofday clock hour");
pub(super) const YEARS: Words = Words("year");
pub(super) const MONTHS: Words = Words("month date");
pub(super) const DAYS: Words = Words("date day");

pub(super) const OPS: Words = Words("op operation");
/// These count only above words such as `add` and `delete`.
pub(super) const LIKELY_OPS: Words = Words("action event change type kind");
/// The same holds for names that have one of these words, or one of [`LIKELY_OPS`].
pub(super) const OP_WORDS: Words = Words("op operation cdc verb command cmd mutation");
/// Under a name with one of these words, or one of [`OP_WORDS`] or [`LIKELY_OPS`], 0 or `false` may be a delete.
pub(super) const LIVE_WORDS: Words = Words("diff delta add added insert active alive live exists present");
/// Under a name with one of these words, 0 or `false` is no delete.
pub(super) const SORTS: Words = Words("type kind event");
pub(super) const STATES: Words = Words("flag status state");
pub(super) const DELETED: Words = Words("deleted delete removed remove del tombstone");
/// A value that holds one of these speaks of a change.
pub(super) const CHANGE_STEMS: Words = Words("add insert creat del remov eras drop updat upsert");
/// What a change feed puts beside a row, as it is written.
pub(super) const DEBEZIUM: Words = Words("__op __deleted ts_ms __ts_ms");
