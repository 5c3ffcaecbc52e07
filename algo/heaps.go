package algo

import (
	"chainbatch/algo/heap"
	"chainbatch/algo/int128"
	"chainbatch/internal/bulk"
)

// heaps is the heap-over-heap of Luo, Zhu and Jin (their section 3), in O(n log n).
//
// Seen from a node v, each end i has a dominant node x, the one that sets the cost of the chain v…i
// (the paper's s-maximal next(i)). The ends that share an x form a group, and their order within it
// is the same from every v. So there are three kinds of heap:
//
//	group.ends    H[x]   the group's ends, keyed by −Σ share over x…i without x
//	group.below   S[x]   the groups next below x, keyed by dominance
//	frame.best    ℍ      each group's least end, keyed by cost[x] − Σ share over v…i without v
//
// and share[v] is the least key in ℍ. Moving up to v's parent subtracts share[v] from all of ℍ, and
// merges into the parent's group every group that the parent dominates.
//
// Each node starts one group, which is merged or dies once. An end enters an H once for itself and
// at most once for each of its children, and each time that one leaves, one entry of ℍ is replaced.
// So there are O(n) heap operations, of O(log n) each.
//
// Departures from the paper:
//   - There is no heap W. An end that no longer fits is dropped when it reaches the top of ℍ. That
//     also avoids the faults in the printed Over-weight, which leaves such ends in ℍ and looks for
//     a dominant node in the wrong H.
//   - A child with a share of 0 or more is never a worse end than its parent in the same group. The
//     parent waits outside H until that child stops fitting, so on a path every H holds one end.
//   - An H that holds only x, and an S that holds only one group, take no heap nodes.
type heaps struct {
	arena  heap.Arena
	k      *kernel
	level  int32 // of the node being solved: an end fits while its top is at most this
	state  []nodeState
	byTie  []int32
	groups []group
	idle   int32 // the first group that is free for reuse, linked through x; or none
	frames []frame

	merged  []int32
	retired []heap.Node
}

const none = -1

type nodeState struct {
	tie    int32     // its item in the heaps: its place among ends that are equally good
	place  heap.Node // its node in an H, if it has one
	group  int32     // its group, while it stands for that group in ℍ
	awaits bool      // its parent is waiting for it to stop fitting
}

type group struct {
	ends     heap.Heap // empty if x is the only end
	below    below
	x        int32
	entry    heap.Node // in ℍ; 0 once the group is dead
	orphaned bool      // no S holds it any more
}

// below is an S. While it has one group, that is in only and not in the heap.
type below struct {
	heap heap.Heap
	only int32
}

// frame gathers the heaps of a node's children.
type frame struct {
	v     int32
	best  heap.Heap
	below below
	age   int32 // the most levels that a part of best has climbed since it was last swept
}

func (h *heaps) run(k *kernel) {
	h.k = k
	h.numberTies()
	// A guess at the most groups at once. Memory that is not used costs nothing.
	live := min(k.leaves+2*(k.longest+sweepAfter), len(k.node))
	h.arena.Reset(3 * live)
	h.groups, h.idle, h.frames = bulk.Resize(h.groups, live)[:0], none, bulk.Resize(h.frames, k.leaves)[:0]
	h.merged, h.retired = bulk.Resize(h.merged, live), bulk.Resize(h.retired, live)

	a := &h.arena
	for v := int32(len(k.node) - 1); v >= 0; v-- {
		if k.size[v] == 1 && k.top[v] == k.level[v] {
			k.end[v] = v // it is in no window but its own, and its share is its cost
			continue
		}
		if last := len(h.frames) - 1; last < 0 || h.frames[last].v != v {
			h.frames = append(h.frames, frame{below: below{only: none}})
		}
		last := len(h.frames) - 1
		f := &h.frames[last]
		h.level = k.level[v]
		g := h.updateDominant(v, f)
		h.dropOverweight(f)

		least := f.best.Min()
		share := a.Key(least)
		k.value[v], k.end[v] = share, h.byTie[a.Item(least)]
		if share != (int128.Int{}) {
			a.AddAll(&f.best, int128.Int{}.Sub(share))
		}
		f.v, f.below, f.age = k.parent[v], below{only: g}, f.age+1
		if last > 0 && h.frames[last-1].v == f.v {
			siblings := &h.frames[last-1]
			siblings.age = max(siblings.age, f.age)
			a.Meld(&siblings.best, &f.best)
			h.meldBelow(&siblings.below, &f.below)
			h.frames = h.frames[:last]
		}
	}
	h.arena.Reset(0)
	bulk.Discard(h.state)
	bulk.Discard(h.byTie)
	bulk.Discard(h.groups)
	bulk.Discard(h.frames)
	bulk.Discard(h.merged)
	bulk.Discard(h.retired)
}

// numberTies sorts the nodes by tieOf, by counting them level by level.
func (h *heaps) numberTies() {
	level, next := h.k.level, h.k.end
	h.state, h.byTie = bulk.Resize(h.state, len(level)), bulk.Resize(h.byTie, len(level))
	clear(next)
	for _, l := range level {
		next[l]++
	}
	var sum int32
	for l := len(next) - 1; l >= 0; l-- {
		next[l], sum = sum, sum+next[l]
	}
	for v, l := range level {
		h.state[v], h.byTie[next[l]] = nodeState{tie: next[l]}, int32(v)
		next[l]++
	}
}

func (h *heaps) fits(end int32) bool { return h.k.top[end] <= h.level }

// dominance returns a group's key in an S.
func (h *heaps) dominance(g int32) int128.Int {
	if len(h.k.rank) > 0 {
		return h.k.rank[h.groups[g].x]
	}
	return h.k.costOf(h.groups[g].x)
}

func (h *heaps) meldBelow(into, from *below) {
	switch {
	case from.only == none && from.heap.Len() == 0:
	case into.only == none && into.heap.Len() == 0:
		*into = *from
	default:
		h.arena.Meld(&into.heap, &from.heap)
		for _, g := range [2]int32{into.only, from.only} {
			if g != none {
				h.arena.Insert(&into.heap, g, h.dominance(g))
			}
		}
		into.only = none
	}
}

// takeDominated moves the groups of an S that rank no higher than dominance to merged.
func (h *heaps) takeDominated(s *below, dominance int128.Int) {
	h.merged = h.merged[:0]
	if s.only != none && !dominance.Less(h.dominance(s.only)) {
		h.merged, s.only = append(h.merged, s.only), none
	} else if s.heap.Len() > 0 && !dominance.Less(h.arena.Key(s.heap.Min())) {
		h.arena.Prune(&s.heap, func(g int32, key int128.Int) bool {
			if dominance.Less(key) {
				return false
			}
			h.merged = append(h.merged, g)
			return true
		})
	}
}

// updateDominant is the paper's Update-s-maximal. It starts v's group, merges into it every group
// that v dominates, and enters it in ℍ.
func (h *heaps) updateDominant(v int32, f *frame) int32 {
	a, k := &h.arena, h.k
	var ends heap.Heap
	waits, dominance := false, k.dominance(v)
	h.retired = h.retired[:0]
	for h.takeDominated(&f.below, dominance); len(h.merged) > 0; h.takeDominated(&f.below, dominance) {
		for _, id := range h.merged {
			g := &h.groups[id]
			if g.entry == 0 {
				h.free(id)
				continue
			}
			h.retired = append(h.retired, g.entry)
			if g.orphaned = true; !h.fits(g.x) {
				h.bury(id)
				continue
			}
			if p := k.parent[g.x]; k.value[g.x].Hi >= 0 {
				if p == v && !waits {
					waits, h.state[g.x].awaits = true, true
				} else if place := h.state[p].place; place != 0 {
					a.Delete(&ends, place)
					h.state[p].place, h.state[g.x].awaits = 0, true
				}
			}
			// What the group's least end is to have as its key in v's H.
			key := a.Key(g.entry).Sub(k.costOf(g.x))
			if g.ends.Len() == 0 {
				h.state[g.x].place = a.Insert(&ends, h.state[g.x].tie, key)
			} else {
				a.AddAll(&g.ends, key.Sub(a.Key(g.ends.Min())))
				a.Meld(&ends, &g.ends)
			}
			h.meldBelow(&f.below, &g.below)
			h.free(id)
		}
	}
	if len(h.retired) > 0 {
		a.DeleteAll(&f.best, h.retired)
	}
	if !waits && ends.Len() > 0 {
		h.state[v].place = a.Insert(&ends, h.state[v].tie, int128.Int{})
	}

	id := h.idle
	if id != none {
		h.idle = h.groups[id].x
	} else {
		id, h.groups = int32(len(h.groups)), append(h.groups, group{})
	}
	g := &h.groups[id]
	g.ends, g.below, g.x, g.orphaned = ends, f.below, v, false
	h.enter(id, k.value[v], &f.best)
	return id
}

func (h *heaps) free(id int32) { h.groups[id].x, h.idle = h.idle, id }
