//! Collects lists of links while they change.

use luau_gc::{Collect, Header, Heap, Model, Object, Traced};

#[repr(C)]
struct Link {
    header: Header,
    number: u32,
    next: Option<Object>,
}

#[derive(Default)]
struct Lists {
    heap: Heap,
    roots: [Option<Object>; 8],
    released: usize,
}

fn link<'a>(object: Object) -> &'a mut Link {
    // SAFETY: the tests pass live links, and keep no reference.
    unsafe { object.cast().as_mut() }
}

// SAFETY: every object is a link, and every reference is marked.
unsafe impl Model for Lists {
    fn heap(&mut self, _: luau_gc::Key) -> &mut Heap {
        &mut self.heap
    }

    fn mark_roots(&mut self, _: luau_gc::Key) {
        for root in self.roots.into_iter().flatten() {
            // SAFETY: roots are live.
            unsafe { self.heap.mark(root) };
        }
    }

    unsafe fn trace(&mut self, object: Object, _: usize) -> Traced {
        if let Some(next) = link(object).next {
            // SAFETY: a live link holds a live one.
            unsafe { self.heap.mark(next) };
        }
        Traced::whole(size_of::<Link>())
    }

    unsafe fn release(&mut self, _: Object) {
        self.released += 1;
    }
}

impl Lists {
    fn push(&mut self, list: usize, number: u32, size: usize) -> bool {
        let Ok(object) = self.allocate(size, 1) else {
            return false;
        };
        let (start, next) = (
            object.cast::<Link>().as_ptr(),
            self.roots[list].replace(object),
        );
        // SAFETY: it has room for a link.
        unsafe { ((*start).number, (*start).next) = (number, next) };
        true
    }

    /// Moves the second link of one list to the second place of another, which only the barrier notices.
    fn steal(&mut self, from: usize, to: usize) -> Option<()> {
        let (giver, taker) = (self.roots[from]?, self.roots[to]?);
        let moved = link(giver).next?;
        for (owner, target) in [
            (giver, link(moved).next),
            (moved, link(taker).next),
            (taker, Some(moved)),
        ] {
            link(owner).next = target;
            if let Some(target) = target {
                // SAFETY: both are live.
                unsafe { self.heap.barrier(owner, target) };
            }
        }
        Some(())
    }

    fn numbers(&self, list: usize) -> Vec<u32> {
        let links = std::iter::successors(self.roots[list], |&object| link(object).next);
        links.map(|object| link(object).number).collect()
    }
}

#[test]
fn lists_that_change_between_steps_stay_whole() {
    let (mut lists, mut expected) = (Lists::default(), [const { Vec::new() }; 8]);
    let (mut seed, mut made) = (1u64, 0);
    for number in 0..100_000 {
        seed = seed * 48_271 % 2_147_483_647;
        let (list, other) = (
            seed as usize % 8,
            (seed as usize + 1 + number as usize % 7) % 8,
        );
        if seed % 501 == 0 {
            (lists.roots[list], expected[list]) = (None, Vec::new());
        } else if seed % 3 != 0 {
            assert!(lists.push(list, number, 16 + seed as usize % 600));
            expected[list].insert(0, number);
            made += 1;
        } else if lists.steal(list, other).is_some() {
            let moved = expected[list].remove(1);
            expected[other].insert(1, moved);
        }
        lists.step_by(16);
    }
    assert!(lists.heap.cycles() > 10);
    lists.verify().unwrap();
    (0..8).for_each(|list| assert_eq!(lists.numbers(list), expected[list]));
    lists.roots = [None; 8];
    lists.collect();
    assert_eq!((lists.released, lists.heap.allocated()), (made, 0));
}

#[test]
fn pacing_keeps_the_heap_near_its_goal() {
    const LIVE: usize = 4 << 20;
    let (mut lists, mut peak) = (Lists::default(), 0);
    (0..LIVE / 16).for_each(|_| assert!(lists.push(0, 0, 16)));
    lists.collect();
    for _ in 0..LIVE / 4 {
        lists.roots[1] = None;
        lists.push(1, 0, 64);
        if lists.heap.is_due() {
            peak = peak.max(lists.heap.allocated());
            lists.step();
        }
    }
    assert!((LIVE * 3 / 2..LIVE * 9 / 4).contains(&peak), "{peak}");
}

#[test]
fn the_limit_holds_and_categories_add_up() {
    let mut lists = Lists::default();
    lists.heap.set_limit(1 << 20);
    assert!(lists.push(0, 0, 1024));
    lists.heap.set_category(3);
    while lists.push(1, 0, 1024) {}
    assert_eq!(
        [0, 3].map(|it| lists.heap.allocated_in(it)),
        [1024, 1023 * 1024]
    );
    lists.roots[1] = None;
    assert!(lists.heap.is_due());
    lists.step();
    assert_eq!([0, 3].map(|it| lists.heap.allocated_in(it)), [1024, 0]);
    assert!(lists.push(1, 0, 1024));
}
