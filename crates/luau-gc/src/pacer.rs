//! Decides when the collector runs, and how much work each step does.

/// A small heap may grow this much between cycles, whatever the goal.
const LEAST_GROWTH: usize = 384 << 10;

/// How eagerly the collector runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pacing {
    /// Whether steps become due at all.
    pub is_running: bool,
    /// The size, in percent of the live bytes, at which marking should end. The default is 200.
    pub goal: u32,
    /// The bytes marked for each 100 allocated. The default is 800.
    pub multiplier: u32,
    /// The bytes allocated between steps. The default is 32 KiB. With 0, a step is always due.
    pub step_size: usize,
}

impl Default for Pacing {
    fn default() -> Self {
        Self {
            is_running: true,
            goal: 200,
            multiplier: 800,
            step_size: 32 << 10,
        }
    }
}

pub(crate) struct Pacer {
    pub(crate) settings: Pacing,
    /// A step is due at this size.
    pub(crate) threshold: usize,
    pub(crate) wants_full_cycle: bool,
    /// The bytes that outlived the last marking. It falls as the sweep frees the others.
    live: usize,
    /// The size at which the current marking was meant to start.
    start: usize,
    /// The size that the current marking should end at.
    goal: usize,
    /// How far markings have ended past their goals, summed with decay.
    overshoot: isize,
}

impl Default for Pacer {
    fn default() -> Self {
        let settings = Pacing::default();
        Self {
            settings,
            threshold: LEAST_GROWTH,
            wants_full_cycle: false,
            live: 0,
            start: LEAST_GROWTH,
            goal: LEAST_GROWTH,
            overshoot: 0,
        }
    }
}

impl Pacer {
    pub(crate) fn configure(&mut self, settings: Pacing, allocated: usize) {
        let starts_now = !self.settings.is_running || settings.step_size == 0;
        self.settings = settings;
        self.set_threshold(if starts_now {
            allocated
        } else {
            self.threshold
        });
    }

    fn set_threshold(&mut self, bytes: usize) {
        self.threshold = match self.settings {
            Pacing {
                is_running: false, ..
            } => usize::MAX,
            Pacing { step_size: 0, .. } => 0,
            _ => bytes,
        };
    }

    pub(crate) fn demand_full_cycle(&mut self) {
        self.wants_full_cycle = true;
        self.set_threshold(0);
    }

    /// Starts the next cycle no later than halfway to the limit.
    pub(crate) fn respect_limit(&mut self, allocated: usize, limit: usize) {
        self.set_threshold(
            self.threshold
                .min(allocated + limit.saturating_sub(allocated) / 2),
        );
    }

    /// The work that pays for `bytes` of allocation.
    pub(crate) fn work_for(&self, bytes: usize) -> usize {
        bytes.saturating_mul(self.settings.multiplier.max(100) as usize) / 100
    }

    pub(crate) fn work_due(&self, allocated: usize) -> usize {
        match self.settings.step_size {
            0 => 4 << 10,
            size => self.work_for(size.saturating_add(allocated.saturating_sub(self.threshold))),
        }
    }

    pub(crate) fn stepped(&mut self, allocated: usize) {
        self.set_threshold(allocated.saturating_add(self.settings.step_size));
    }

    pub(crate) fn marked(&mut self, allocated: usize) {
        let bound = (self.goal / 8) as isize;
        let error = (allocated as isize)
            .wrapping_sub_unsigned(self.goal)
            .clamp(-bound, bound);
        self.overshoot = (self.overshoot * 3 / 4 + error / 2).clamp(0, bound);
        self.live = allocated;
    }

    /// Allocation that reuses what it sweeps does not grow the heap, and so brings no step closer. Above the size at
    /// which cycles start it must, or each cycle would begin where the last one peaked.
    #[inline]
    pub(crate) fn swept(&mut self, before: usize, allocated: usize) {
        let freed = before.saturating_sub(allocated);
        self.live = self.live.saturating_sub(freed);
        if before > self.start && self.settings.is_running {
            self.threshold = self.threshold.saturating_sub(freed);
        }
    }

    /// Starts the next cycle ahead of its goal: by what marking is expected to let in (the proportional
    /// term), and by the overshoot so far (the integral term).
    pub(crate) fn finished(&mut self, allocated: usize, limit: usize) {
        let growth =
            (self.live / 100).saturating_mul(self.settings.goal.saturating_sub(100) as usize);
        let growth = growth.max(LEAST_GROWTH);
        let lead =
            self.live / self.settings.multiplier.max(100) as usize * 100 + self.overshoot as usize;
        self.goal = self.live.saturating_add(growth);
        self.wants_full_cycle = false;
        self.start = self.goal - lead.min(growth / 2);
        // What came in during the sweep is no debt: the first step would pay for it all at once.
        self.set_threshold(self.start.max(allocated));
        self.respect_limit(allocated, limit);
    }
}
