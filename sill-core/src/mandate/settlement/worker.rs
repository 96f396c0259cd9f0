//! Asks processors, for as long as that is safe.

use std::collections::HashMap;
use std::time::Duration;

use async_trait::async_trait;
use parking_lot::Mutex;

use super::{Operation, SettlementStatus, Task};
use crate::audit::Draft;
use crate::crypto::Sealed;
use crate::host::Timestamp;
use crate::mandate::file::{Buyer, File};
use crate::mandate::service::chain;
use crate::mandate::{Mandates, Payment, Processor, ProcessorAnswer, ProcessorChoice};
use crate::outbox::{Job, JobHandler, JobOutcome};
use crate::site::Site;
use crate::{AccountId, SiteId, Unavailable};

pub(in crate::mandate) struct Settler(pub(in crate::mandate) Mandates);

impl Settler {
    pub(super) const KIND: &str = "mandate.settle";
}

#[async_trait]
impl JobHandler for Settler {
    fn kind(&self) -> &'static str {
        Self::KIND
    }

    fn concurrency(&self) -> usize {
        MAX_SETTLING
    }

    async fn run(&self, job: &Job) -> Result<JobOutcome, Unavailable> {
        self.0.settle(job.site_id, job.decode()?).await
    }
}

impl Mandates {
    /// Makes one attempt at `task`. Any number may run, even at once: they send the same key, and
    /// only the first answer is applied.
    pub(in crate::mandate) async fn settle(
        &self,
        site: SiteId,
        task: Task,
    ) -> Result<JobOutcome, Unavailable> {
        // A place is taken only for the call itself, but a task that would get none stops here.
        if !self.0.in_flight.has_room(task) {
            return Ok(JobOutcome::RetryAt(self.now() + SHORTEST_WAIT));
        }
        let (suspended_since, choice) = self.standing(site, task).await?;
        if let Some(since) = suspended_since {
            let wait = (self.now().since(since) / 4).clamp(SHORTEST_WAIT, LONGEST_HOLD);
            return Ok(JobOutcome::RetryAt(self.now() + wait));
        }
        let Some((file, operation)) = self.begin(site, task).await? else {
            return Ok(JobOutcome::Done);
        };
        let charge = file.charge()?;
        let processor = self.processor_for(&file)?;
        let window = charge.first_attempt.zip(processor.key_lifetime());
        let window = window.map(|(first, lifetime)| first..first + lifetime - CALL_MARGIN);
        if window.as_ref().is_some_and(|window| self.now() >= window.end) {
            let answer = ProcessorAnswer::Undetermined { cause: "its key would lapse".to_owned() };
            return self.finish(&file, task, operation, answer).await;
        }

        let payment = self.payment(&file, task, choice)?;
        let Some(call) = self.0.in_flight.enter(task) else {
            return Ok(JobOutcome::RetryAt(self.now() + SHORTEST_WAIT));
        };
        let answer = match operation {
            Operation::Authorize => processor.authorize(&payment).await,
            Operation::Capture => processor.capture(&payment).await,
            Operation::Cancel => processor.cancel(&payment).await,
            Operation::Refund => processor.refund(&payment).await,
        };
        drop(call);
        let is_final = matches!(answer, ProcessorAnswer::Undetermined { .. });
        if is_final || operation.outcome(&answer) != SettlementStatus::Unknown {
            return self.finish(&file, task, operation, answer).await;
        }
        tracing::info!(%site, mandate = %task.mandate_id, ?answer, "payment will be tried again");
        // Waiting as long as has already passed doubles the wait, however long the job was held.
        Ok(window.map_or(JobOutcome::Retry, |window| {
            let wait = self.now().since(window.start).clamp(SHORTEST_WAIT, LONGEST_WAIT);
            JobOutcome::RetryAt((self.now() + wait).min(window.end))
        }))
    }

    /// Since when the site is suspended, and its processor now. Neither losing its proof nor
    /// being deleted stops its settlements.
    async fn standing(
        &self,
        site: SiteId,
        task: Task,
    ) -> Result<(Option<Timestamp>, ProcessorChoice), Unavailable> {
        let standing =
            |site: &Site| Ok((site.suspension().map(|held| held.since), site.section()?));
        if let Some(live) = self.0.sites.verified(&task.site_key).await? {
            return standing(&live);
        }
        let stored = self.0.sites.store().site(site).await?;
        stored.as_ref().map_or_else(|| Ok(Default::default()), standing)
    }

    /// The file, if `task` is still unanswered. A key that can lapse has the time of its first
    /// use stored before it is used, so that no crash can lose count.
    async fn begin(
        &self,
        site: SiteId,
        task: Task,
    ) -> Result<Option<(File, Operation)>, Unavailable> {
        let (service, key) = (self.clone(), File::key(site, task.mandate_id));
        let keys = vec![key.clone()];
        let begin = move |draft: &mut Draft<'_>| {
            let mut file = File::expect(draft, &key)?;
            let Some(operation) = task.operation(file.charge()?) else { return Ok(None) };
            let lapses = service.processor_for(&file)?.key_lifetime().is_some();
            if lapses && file.charge()?.first_attempt.is_none() {
                file.charge_mut()?.first_attempt = Some(draft.now());
                file.save(draft)?;
            }
            Ok(Some((file, operation)))
        };
        self.0.audit.decide(task.account_id, chain(site), keys, begin).await
    }

    async fn finish(
        &self,
        file: &File,
        task: Task,
        operation: Operation,
        answer: ProcessorAnswer,
    ) -> Result<JobOutcome, Unavailable> {
        let (site, key) = (file.site_id, File::key(file.site_id, file.mandate_id));
        if let ProcessorAnswer::Undetermined { cause } = &answer {
            tracing::warn!(%site, mandate = %task.mandate_id, cause, "payment left to the owner");
        }
        let mut keys = file.share_keys()?;
        keys.push(key.clone());
        let finish = move |draft: &mut Draft<'_>| {
            let mut file = File::expect(draft, &key)?;
            let unanswered = task.operation(file.charge()?).is_some();
            unanswered.then(|| file.conclude(draft, operation, &answer, None)).transpose()
        };
        if let Some(decision) =
            self.0.audit.decide(task.account_id, chain(site), keys, finish).await?
        {
            self.count(site, decision);
        }
        Ok(JobOutcome::Done)
    }

    fn processor_for(&self, file: &File) -> Result<&dyn Processor, Unavailable> {
        let kind = &file.charge()?.payee.processor;
        let missing = || Unavailable::new("the processor", format!("{kind} is not set up here"));
        Ok(&**self.processor(kind).ok_or_else(missing)?)
    }

    fn payment(
        &self,
        file: &File,
        task: Task,
        choice: ProcessorChoice,
    ) -> Result<Payment, Unavailable> {
        let charge = file.charge()?;
        let open = |field, sealed: Option<&Sealed>| {
            let context = || Buyer::context(file.site_id, file.mandate_id, field);
            sealed.map(|sealed| self.0.sealing.open(&context(), sealed)).transpose()
        };
        let buyer = charge.buyer.as_ref();
        Ok(Payment {
            idempotency_key: task.idempotency_key(file.site_id),
            site_id: file.site_id,
            mandate_id: file.mandate_id,
            agent_id: file.agent_id.clone(),
            purpose: charge.purpose.clone(),
            amount: charge.amount,
            account: charge.payee.account.clone(),
            current_settings: choice.settings_for(&charge.payee.processor),
            reference: charge.reference.clone(),
            payment_method: open("payment_method", buyer.and_then(|b| b.payment_method.as_ref()))?,
            principal_id: open("principal_id", buyer.and_then(|b| b.principal_id.as_ref()))?,
        })
    }
}

/// Counts each account's calls in progress, so that its slow endpoints cannot take every slot.
#[derive(Default)]
pub(in crate::mandate) struct InFlight(Mutex<HashMap<AccountId, usize>>);

impl InFlight {
    fn has_room(&self, task: Task) -> bool {
        task.instant
            || self
                .0
                .lock()
                .get(&task.account_id)
                .is_none_or(|calls| *calls < MAX_CALLS_PER_ACCOUNT)
    }

    fn enter(&self, task: Task) -> Option<Call<'_>> {
        let mut accounts = self.0.lock();
        let calls = accounts.entry(task.account_id).or_default();
        (task.instant || *calls < MAX_CALLS_PER_ACCOUNT).then(|| {
            *calls += 1;
            Call(self, task.account_id)
        })
    }
}

struct Call<'a>(&'a InFlight, AccountId);

impl Drop for Call<'_> {
    fn drop(&mut self) {
        let mut accounts = self.0.0.lock();
        if let Some(others) = accounts.remove(&self.1).filter(|calls| *calls > 1) {
            accounts.insert(self.1, others - 1);
        }
    }
}

/// Settlements that one node works on at once.
const MAX_SETTLING: usize = 256;
/// Calls to one account's processors that one node makes at once.
const MAX_CALLS_PER_ACCOUNT: usize = 64;
/// No call begins this close to the end of its key's life, to allow for its own length and for
/// clocks that differ.
const CALL_MARGIN: Duration = Duration::from_secs(300);
const SHORTEST_WAIT: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_secs(3600);
/// How soon settlements resume after a long suspension ends.
const LONGEST_HOLD: Duration = Duration::from_secs(60);
