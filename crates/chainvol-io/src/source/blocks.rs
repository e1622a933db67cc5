//! Parsing a stream in blocks on several threads, and joining the pieces in the file's order.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::Read;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::content::{Content, tidy};
use super::cursor::Cursor;
use crate::model::{Place, ReadError, Result};

/// A block and its piece fit a core's own cache. Tests use tiny blocks, to have many seams.
pub(crate) const BLOCK: usize = if cfg!(any(test, fuzzing)) {
    100
} else {
    1 << 18
};

/// Where a block starts.
#[derive(Clone, Copy, Default)]
pub(crate) struct Start {
    pub(crate) byte: u64,
    pub(crate) line: u64,
    /// How many lines that are neither blank nor comments came before, if they are counted.
    pub(crate) record: u64,
}

impl Start {
    /// The start of a text.
    pub(crate) const TOP: Self = Self {
        byte: 0,
        line: 1,
        record: 0,
    };

    /// Checks, at the end of a text, that it had as many records of each name as its header counts.
    pub(crate) fn check_records(
        self,
        counts: impl Iterator<Item = (u64, impl Display)>,
    ) -> Result<()> {
        let mut left = self.record;
        for (count, name) in counts {
            left = left.checked_sub(count).ok_or_else(|| {
                let when = format!("after {left} of the {count} {name} that its header counts");
                ReadError::cut_short(when).at(Place::Line(self.line))
            })?;
        }
        Ok(())
    }
}

/// Where a stream may be cut.
#[derive(Clone, Copy)]
pub(crate) enum Cut {
    /// After any line, counting the records.
    Records,
    /// After a line that passes the test.
    After(fn(&[u8]) -> bool),
    /// After a multiple of this many bytes of binary data.
    Bytes(usize),
}

struct Blocks<'a> {
    content: &'a Content<'a>,
    stream: Box<dyn Read + Send + 'a>,
    cut: Cut,
    /// What was read past the last cut.
    carried: Vec<u8>,
    start: Start,
    given: usize,
    ended: bool,
}

impl Blocks<'_> {
    /// Fills `block`, and returns where it starts.
    fn next(&mut self, block: &mut Vec<u8>) -> Result<Start> {
        block.clear();
        block.append(&mut self.carried);
        let end = loop {
            let wanted = BLOCK.max(block.len());
            block.try_reserve(wanted).map_err(std::io::Error::from)?;
            let got = (&mut self.stream).take(wanted as u64).read_to_end(block)?;
            self.content.options.progress.advance(got as u64)?;
            if got < wanted {
                self.ended = true;
                break block.len();
            }
            if let Some(end) = last_cut(block, self.cut) {
                break end;
            }
        };
        self.carried.extend(block.drain(end..));
        let start = self.start;
        self.start.byte += end as u64;
        if !matches!(self.cut, Cut::Bytes(_)) {
            tidy(block);
            self.start.line += memchr::memchr_iter(b'\n', block).count() as u64;
        }
        if matches!(self.cut, Cut::Records) {
            let mut cursor = Cursor::new(block, 0);
            while cursor.find_record() {
                self.start.record += 1;
                cursor.skip_line();
            }
        }
        Ok(start)
    }
}

fn last_cut(block: &[u8], cut: Cut) -> Option<usize> {
    let ends_block = match cut {
        Cut::Bytes(size) => return Some(block.len() / size * size),
        Cut::Records => |_: &[u8]| true,
        Cut::After(test) => test,
    };
    // A carriage return may be the start of a longer line ending.
    let is_end = |&at: &usize| block[at] == b'\n' || block.get(at + 1).is_some_and(|&c| c > b'\r');
    let mut ends = memchr::memrchr2_iter(b'\n', b'\r', block).filter(is_end);
    let mut end = ends.next()?;
    loop {
        let before = ends.next();
        if ends_block(block[before.unwrap_or(0)..end].trim_ascii()) {
            return Some(end + 1);
        }
        end = before?;
    }
}

/// How many pieces may pile up before a parser waits for the thread that is joining.
const BACKLOG: usize = 8;

/// The pieces that wait for their turn, by number.
struct Queue<P> {
    waiting: BTreeMap<usize, Result<P>>,
    taken: usize,
}

/// What takes the pieces in order, and the first error.
struct Joiner<'a, P> {
    join: &'a mut (dyn FnMut(P) -> Result<()> + Send),
    outcome: Result<()>,
}

impl<P> Joiner<'_, P> {
    /// Joins the pieces whose turn has come, and tells whether all is still well.
    fn drain(&mut self, queue: &Mutex<Queue<P>>) -> bool {
        let next = || {
            let queue = &mut *lock(queue);
            let piece = queue.waiting.remove(&queue.taken)?;
            queue.taken += 1;
            Some(piece)
        };
        while self.outcome.is_ok()
            && let Some(piece) = next()
        {
            self.outcome = piece.and_then(&mut *self.join);
        }
        self.outcome.is_ok()
    }
}

/// Parses the content from `start` on. The error is the first in the file, whatever the threads.
/// Returns where the content ends.
pub(crate) fn parse_blocks<P: Send>(
    content: &Content<'_>,
    start: Start,
    cut: Cut,
    parse: &(dyn Fn(&[u8], Start) -> Result<P> + Sync),
    join: &mut (dyn FnMut(P) -> Result<()> + Send),
) -> Result<Start> {
    let blocks = Mutex::new(Blocks {
        content,
        stream: content.stream(start.byte)?,
        cut,
        carried: Vec::new(),
        start,
        given: 0,
        ended: false,
    });
    let queue = Mutex::new(Queue {
        waiting: BTreeMap::new(),
        taken: 0,
    });
    let joiner = Mutex::new(Joiner {
        join,
        outcome: Ok(()),
    });
    let work = || {
        let mut block = Vec::new();
        loop {
            let mut source = lock(&blocks);
            if source.ended {
                return;
            }
            let (number, start) = (source.given, source.next(&mut block));
            source.given += 1;
            source.ended |= start.is_err();
            drop(source);
            let piece = start.and_then(|start| parse(&block, start));
            let mut pile = lock(&queue);
            pile.waiting.insert(number, piece);
            let is_long = pile.waiting.len() > BACKLOG;
            drop(pile);
            // If another thread is joining, it will take this piece too.
            let free = if is_long {
                Some(lock(&joiner))
            } else {
                joiner.try_lock().ok()
            };
            if free.is_some_and(|mut joiner| !joiner.drain(&queue)) {
                return;
            }
        }
    };
    run_on_pool(content.length / BLOCK as u64, &work);
    let mut joiner = joiner.into_inner().unwrap_or_else(PoisonError::into_inner);
    joiner.drain(&queue);
    joiner.outcome.map(|()| lock(&blocks).start)
}

fn run_on_pool(blocks: u64, work: &(dyn Fn() + Sync)) {
    if blocks < 2 {
        return work();
    }
    rayon::scope(|scope| {
        for _ in 1..blocks.min(rayon::current_num_threads() as u64) {
            scope.spawn(|_| work());
        }
        work();
    });
}

/// A panic in one worker is raised by the pool, so the others need not mind the poison.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
