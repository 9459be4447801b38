//! Deals the cores out among the methods until one has its evidence.

use std::cell::OnceCell;
use std::num::NonZero;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::watch::Watch;
use super::worker::Worker;
use super::{Contender, Ending, Won, obstacle};
use crate::base::FairScheduler;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::trace::traced;
use crate::{Engine, Obstacle, Options};

/// The longest that a head start lasts.
const LONGEST_HEAD_START: Duration = Duration::from_millis(800);
/// How long the methods are waited for once a limit is passed.
const GRACE_PERIOD: Duration = Duration::from_millis(100);
/// How often the progress line is told.
const REPORTING: Duration = Duration::from_millis(100);

pub struct Race<'a, T> {
    options: &'a Options,
    entrants: Vec<Entrant<T>>,
    scheduler: FairScheduler,
    head_start: u64,
    sender: Sender<(usize, News<T>)>,
    receiver: Receiver<(usize, News<T>)>,
    /// The best result so far, after its work and its entrant's number.
    leader: Option<((u64, usize), Won<T>)>,
    cores: OnceCell<usize>,
    started: Instant,
    dealt: Instant,
    reported: Instant,
}

struct Entrant<T> {
    method: Arc<Contender<T>>,
    /// What it had to wait for, which counts as work done.
    handicap: u64,
    state: State,
    has_core: bool,
    is_certifying: bool,
}

enum State {
    Waiting,
    Started(Worker),
    Ended(Option<Stop>),
}

enum News<T> {
    Certifying,
    Ended(Attempt<Box<Ending<T>>>, u64),
}

impl<T> Entrant<T> {
    fn new(method: Contender<T>, handicap: u64) -> Self {
        Self {
            method: Arc::new(method),
            handicap,
            state: State::Waiting,
            has_core: false,
            is_certifying: false,
        }
    }
}

impl<'a, T: Send + 'static> Race<'a, T> {
    /// The first method works alone for `head_start` units.
    pub fn new(methods: Vec<Contender<T>>, head_start: u64, options: &'a Options) -> Self {
        let enter =
            |(number, method)| Entrant::new(method, if number == 0 { 0 } else { head_start });
        let (sender, receiver) = mpsc::channel();
        let started = Instant::now();
        Self {
            options,
            scheduler: FairScheduler::new(methods.iter().map(|method| method.weight)),
            entrants: methods.into_iter().enumerate().map(enter).collect(),
            head_start,
            sender,
            receiver,
            leader: None,
            cores: OnceCell::new(),
            started,
            dealt: started,
            reported: started,
        }
    }

    pub fn run(mut self, watch: &mut Watch) -> Result<Won<T>, Vec<Obstacle>> {
        if self.entrants.is_empty() {
            let reason = "none of the chosen methods applies";
            return Err(vec![Obstacle::new(None, reason)]);
        }
        match self.head_start {
            0 => self.deal_cores(false),
            _ => self.start(0),
        }
        loop {
            if let Ok((number, news)) = self.receiver.recv_timeout(watch.until_next_tick()) {
                let frees_a_core = matches!(news, News::Ended(..));
                self.hear(number, news);
                if !frees_a_core {
                    continue;
                }
            } else if let Err(limit) = watch.tick() {
                let limit = self.wind_down(limit);
                return self.outcome(Some(limit));
            }
            if self.is_decided() {
                return self.outcome(None);
            }
            if !self.is_in_head_start() {
                self.deal_cores(watch.is_crowded());
            }
        }
    }

    /// Stops every method, and gives them a moment to say what held them up.
    fn wind_down(&mut self, mut limit: Obstacle) -> Obstacle {
        limit.running = self.running_names();
        for entrant in &mut self.entrants {
            match &entrant.state {
                State::Started(worker) => worker.stop(),
                State::Waiting => entrant.state = State::Ended(None),
                State::Ended(_) => {}
            }
        }
        let end = Instant::now() + GRACE_PERIOD;
        while self
            .entrants
            .iter()
            .any(|it| matches!(it.state, State::Started(_)))
            && let Some(left) = end.checked_duration_since(Instant::now())
            && let Ok((number, news)) = self.receiver.recv_timeout(left)
        {
            self.hear(number, news);
        }
        limit
    }

    fn is_decided(&self) -> bool {
        let first_wins = self.options.engine == Engine::Auto;
        (first_wins && self.leader.is_some()) || self.running().next().is_none()
    }

    fn is_in_head_start(&self) -> bool {
        let is_early = |worker: &Worker| worker.spent() < self.head_start;
        self.started.elapsed() < LONGEST_HEAD_START
            && matches!(&self.entrants[0].state, State::Started(worker) if is_early(worker))
    }

    fn running(&self) -> impl Iterator<Item = usize> {
        (0..self.entrants.len()).filter(|at| !matches!(self.entrants[*at].state, State::Ended(_)))
    }

    fn running_names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for name in self.running().map(|at| self.entrants[at].method.name) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    fn hear(&mut self, number: usize, news: News<T>) {
        let entrant = &mut self.entrants[number];
        match news {
            News::Certifying => entrant.is_certifying = true,
            News::Ended(Err(Stop::Exhausted), _) => entrant.state = State::Ended(None),
            News::Ended(Err(stop), _) => entrant.state = State::Ended(Some(stop)),
            News::Ended(Ok(ending), work) => {
                entrant.state = State::Ended(None);
                let (rank, method) = ((work + entrant.handicap, number), entrant.method.name);
                match *ending {
                    Ending::Found(..)
                        if self.leader.as_ref().is_some_and(|(best, _)| *best < rank) => {}
                    Ending::Found(result, loops) => {
                        let faults = Vec::new();
                        self.leader = Some((
                            rank,
                            Won {
                                result,
                                method,
                                loops,
                                faults,
                            },
                        ));
                    }
                    Ending::TooCoarse(stop) => {
                        let view = entrant.method.view;
                        entrant.state =
                            State::Ended(Some(stop).filter(|it| *it != Stop::Exhausted));
                        for other in self.entrants.iter_mut().filter(|it| it.method.view == view) {
                            if !other.is_certifying && !matches!(other.state, State::Ended(_)) {
                                other.state = State::Ended(None);
                            }
                        }
                        return;
                    }
                    Ending::Successors(successors) => {
                        for successor in successors {
                            self.scheduler.add_after(number, successor.weight);
                            self.entrants.push(Entrant::new(successor, rank.0));
                        }
                        return;
                    }
                }
                for entrant in &mut self.entrants {
                    if matches!(entrant.state, State::Waiting) && entrant.handicap > rank.0 {
                        entrant.state = State::Ended(None);
                    }
                }
            }
        }
    }

    /// A core goes first to one that is certifying, then to whoever is furthest below its share.
    /// Where memory is short, two certificates are not built at once.
    fn deal_cores(&mut self, is_crowded: bool) {
        let turn = std::mem::replace(&mut self.dealt, Instant::now()).elapsed();
        for number in (0..self.entrants.len()).filter(|at| self.entrants[*at].has_core) {
            self.scheduler.charge(number, turn.as_micros() as u64);
        }
        let mut queue: Vec<usize> = self.running().collect();
        queue.sort_by_key(|at| self.scheduler.pass(*at));
        // Only one has that right, since a way back may be hopeless.
        if let Some(place) = queue.iter().position(|at| self.entrants[*at].is_certifying) {
            queue[..=place].rotate_right(1);
        }
        let count = || thread::available_parallelism().map_or(1, NonZero::get);
        let mut cores = *self.cores.get_or_init(count);
        let certifying = self.running().find(|at| self.entrants[*at].is_certifying);
        if let Some(first) = certifying.filter(|_| is_crowded) {
            queue.sort_by_key(|number| *number != first);
            cores = 1;
        }
        for (place, number) in queue.into_iter().enumerate() {
            let has_core = place < cores;
            if has_core && matches!(self.entrants[number].state, State::Waiting) {
                self.start(number);
            }
            self.entrants[number].has_core = has_core;
            let entrant = &self.entrants[number];
            if let State::Started(worker) = &entrant.state {
                if let Some(((best, _), _)) = self.leader {
                    worker.limit_to((best + 1).saturating_sub(entrant.handicap));
                }
                worker.set_running(has_core);
            }
        }
        if let Some(progress) = &self.options.progress
            && self.reported.elapsed() >= REPORTING
        {
            self.reported = Instant::now();
            progress(&self.running_names());
        }
    }

    fn start(&mut self, number: usize) {
        let method = Arc::clone(&self.entrants[number].method);
        let tell = {
            let sender = self.sender.clone();
            move |news: News<T>| drop(sender.send((number, news)))
        };
        let finish = {
            let tell = tell.clone();
            move |result, work| tell(News::Ended(result, work))
        };
        let task = move |budget: &Budget| {
            let run = || (method.run)(budget, &|| tell(News::Certifying));
            traced(&method.key, budget, run).map(Box::new)
        };
        match Worker::spawn(task, finish) {
            Ok(worker) => self.entrants[number].state = State::Started(worker),
            Err(stop) => drop(self.sender.send((number, News::Ended(Err(stop), 0)))),
        }
    }

    fn outcome(self, limit: Option<Obstacle>) -> Result<Won<T>, Vec<Obstacle>> {
        let (mut obstacles, mut faults) = (Vec::new(), Vec::new());
        for entrant in self.entrants {
            let State::Ended(Some(stop)) = entrant.state else {
                continue;
            };
            if let Stop::Fault(fault) = &stop {
                faults.push(format!("{}: {fault}", entrant.method.name));
            }
            let obstacle = obstacle(entrant.method.name, stop);
            if !obstacles.contains(&obstacle) {
                obstacles.push(obstacle);
            }
        }
        let Some((_, won)) = self.leader else {
            obstacles.extend(limit);
            return Err(obstacles);
        };
        Ok(Won { faults, ..won })
    }
}
