//! SQLite, on threads of its own: one that writes and a few that read.

mod dialect;
pub(crate) mod file;
mod queue;
pub(crate) mod session;
mod writer;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use async_trait::async_trait;
use parking_lot::Mutex;
use sill_core::Unavailable;
use tokio::sync::oneshot;

use self::queue::Queue;
use self::session::Session;
use self::writer::Write;
use crate::OpenError;
use crate::sql::{Backend, Row, Scope, Statement, Then};

pub(crate) struct Sqlite {
    reads: Arc<Queue<Read>>,
    writes: Arc<Queue<Write>>,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl Sqlite {
    pub(crate) async fn open(path: &Path) -> Result<Self, OpenError> {
        let path = path.to_owned();
        on_thread(move || Self::start(&path)).await?
    }

    fn start(path: &Path) -> Result<Self, OpenError> {
        let writer = Session::new(file::open_writer(path)?);
        let sqlite = Self {
            reads: Arc::new(Queue::new(MAX_QUEUED)),
            writes: Arc::new(Queue::new(MAX_QUEUED)),
            threads: Mutex::default(),
        };
        for _ in 0..READERS {
            let reader = Session::new(file::open_reader(path)?);
            sqlite.spawn("sqlite-reader", &sqlite.reads, |reads| serve_reads(reader, reads))?;
        }
        sqlite.spawn("sqlite-writer", &sqlite.writes, |writes| writer::serve(writer, writes))?;
        Ok(sqlite)
    }

    fn spawn<T: Send + 'static>(
        &self,
        name: &str,
        queue: &Arc<Queue<T>>,
        serve: impl FnOnce(&Queue<T>) + Send + 'static,
    ) -> Result<(), Unavailable> {
        let queue = queue.clone();
        let thread = thread::Builder::new().name(name.into()).spawn(move || {
            // Callers must fail, and not wait for ever on a thread that has gone.
            if catch_unwind(AssertUnwindSafe(|| serve(&queue))).is_err() {
                queue.close();
                queue.drain();
            }
        });
        self.threads.lock().push(thread.map_err(Unavailable::storage)?);
        Ok(())
    }

    /// Returns the work of stopping the threads, which blocks. The writer goes last, because the
    /// last connection to close is the one that folds the log into the database file.
    fn stopper(&self) -> impl FnOnce() + Send + 'static {
        let (reads, writes) = (self.reads.clone(), self.writes.clone());
        let mut threads = std::mem::take(&mut *self.threads.lock()).into_iter();
        move || {
            reads.close();
            threads.by_ref().take(READERS).for_each(|reader| drop(reader.join()));
            writes.close();
            threads.for_each(|writer| drop(writer.join()));
        }
    }
}

#[async_trait]
impl Backend for Sqlite {
    async fn read(
        &self,
        _: Scope,
        statements: Vec<Statement>,
    ) -> Result<Vec<Vec<Row>>, Unavailable> {
        let (answer, answered) = oneshot::channel();
        self.reads.push(Read { statements, answer })?;
        answered.await.map_err(Unavailable::storage)?
    }

    async fn write(
        &self,
        _: Scope,
        first: Statement,
        then: Option<Then>,
    ) -> Result<Vec<Row>, Unavailable> {
        let (answer, answered) = oneshot::channel();
        self.writes.push(Write { first, then, answer })?;
        answered.await.map_err(Unavailable::storage)?
    }

    async fn close(&self) {
        drop(on_thread(self.stopper()).await);
    }
}

impl Drop for Sqlite {
    fn drop(&mut self) {
        self.stopper()();
    }
}

/// Runs blocking `work` without holding up the caller's executor, whichever that is.
pub(crate) async fn on_thread<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Unavailable> {
    let (done, result) = oneshot::channel();
    thread::Builder::new().spawn(|| drop(done.send(work()))).map_err(Unavailable::storage)?;
    result.await.map_err(Unavailable::storage)
}

struct Read {
    statements: Vec<Statement>,
    answer: oneshot::Sender<Result<Vec<Vec<Row>>, Unavailable>>,
}

fn serve_reads(mut session: Session, reads: &Queue<Read>) {
    while let Some(Read { statements, answer }) = reads.wait() {
        if !answer.is_closed() {
            drop(answer.send(session.snapshot(&statements)));
        }
    }
}

/// Enough that an export or a long list does not hold up the short reads behind it.
const READERS: usize = 4;
/// Reads, and separately writes, that may wait. One more is refused at once.
const MAX_QUEUED: usize = 8192;
