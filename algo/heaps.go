package algo

import (
	"chainbatch/algo/heap"
	"chainbatch/algo/int128"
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
type heaps struct {
	arena  heap.Arena
	k      *kernel
	level  int32 // of the node being solved: an end fits while its top is at most this
	state  []nodeState
	byTie  []int32
	groups []group
	idle   []int32 // groups free for reuse
	frames []frame

	merged  []int32
	retired []heap.Node
}

type nodeState struct {
	tie    int32     // its item in the heaps: its place among ends that are equally good
	place  heap.Node // its node in an H, if it has one
	group  int32     // its group, while it stands for that group in ℍ
	awaits bool      // its parent is waiting for it to stop fitting
}

type group struct {
	cost        int128.Int
	ends, below heap.Heap
	x           int32
	entry       heap.Node // in ℍ; 0 once the group is dead
	orphaned    bool      // no S holds it any more
}

// frame gathers the heaps of a node's children.
type frame struct {
	v           int32
	best, below heap.Heap
}

func (h *heaps) run(k *kernel) {
	h.k = k
	h.numberTies()
	// A guess at the most groups alive at once. The slices grow if it is too low.
	live := min(k.leaves+k.longest+1, len(k.node))
	h.arena.Reset(3 * live)
	h.groups, h.idle, h.frames = resize(h.groups, live)[:0], h.idle[:0], h.frames[:0]

	a := &h.arena
	for v := int32(len(k.node) - 1); v >= 0; v-- {
		var f frame
		if last := len(h.frames) - 1; last >= 0 && h.frames[last].v == v {
			f, h.frames = h.frames[last], h.frames[:last]
		}
		h.level = k.level[v]
		g := h.updateDominant(v, &f)
		h.dropOverweight(&f.best)

		dominance, least := k.dominance(v), f.best.Min()
		share := a.Key(least)
		k.value[v], k.end[v] = share, h.byTie[a.Item(least)]

		if share != (int128.Int{}) {
			a.AddAll(&f.best, int128.Int{}.Sub(share))
		}
		last := len(h.frames) - 1
		if last >= 0 && h.frames[last].v == k.parent[v] {
			a.Meld(&h.frames[last].best, &f.best)
		} else {
			h.frames = append(h.frames, frame{v: k.parent[v], best: f.best})
			last++
		}
		a.Insert(&h.frames[last].below, g, dominance)
	}
}

// numberTies sorts the nodes by tieOf, by counting them level by level.
func (h *heaps) numberTies() {
	level, next := h.k.level, h.k.end
	h.state, h.byTie = resize(h.state, len(level)), resize(h.byTie, len(level))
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

// updateDominant is the paper's Update-s-maximal. It starts v's group, merges into it every group
// that v dominates, and enters it in ℍ.
func (h *heaps) updateDominant(v int32, f *frame) int32 {
	a, k := &h.arena, h.k
	var ends heap.Heap
	waits := false
	h.retired = h.retired[:0]
	for dominance := k.dominance(v); f.below.Len() > 0 && !dominance.Less(a.Key(f.below.Min())); {
		h.merged = h.merged[:0]
		if only := f.below.Min(); f.below.Len() == 1 {
			h.merged = append(h.merged, a.Item(only))
			a.Delete(&f.below, only)
		} else {
			a.Prune(&f.below, func(g int32, key int128.Int) bool {
				if dominance.Less(key) {
					return false
				}
				h.merged = append(h.merged, g)
				return true
			})
		}
		for _, id := range h.merged {
			g := &h.groups[id]
			if g.entry == 0 {
				h.idle = append(h.idle, id)
				continue
			}
			h.retired = append(h.retired, g.entry)
			if g.orphaned = true; !h.fits(g.x) {
				h.bury(id)
				continue
			}
			// Both keys belong to one end, so they differ by cost[x] − Σ share over v…x without v.
			a.AddAll(&g.ends, a.Key(g.entry).Sub(a.Key(g.ends.Min())).Sub(g.cost))
			if p := k.parent[g.x]; k.value[g.x].Hi >= 0 {
				if p == v && !waits {
					waits, h.state[g.x].awaits = true, true
				} else if place := h.state[p].place; place != 0 {
					a.Delete(&ends, place)
					h.state[p].place, h.state[g.x].awaits = 0, true
				}
			}
			a.Meld(&ends, &g.ends)
			a.Meld(&f.below, &g.below)
			h.idle = append(h.idle, id)
		}
	}
	a.DeleteAll(&f.best, h.retired)
	if !waits {
		h.state[v].place = a.Insert(&ends, h.state[v].tie, int128.Int{})
	}

	id := int32(len(h.groups))
	if last := len(h.idle) - 1; last >= 0 {
		id, h.idle = h.idle[last], h.idle[:last]
	} else {
		h.groups = append(h.groups, group{})
	}
	g := &h.groups[id]
	g.cost, g.ends, g.below, g.x, g.orphaned = k.value[v], ends, f.below, v, false
	h.enter(id, g.cost, &f.best)
	return id
}

// enter drops the ends at the top of a group's H that no longer fit, and enters the least of the
// rest in best, at its key plus base. The group's dominant node must still fit.
func (h *heaps) enter(id int32, base int128.Int, best *heap.Heap) {
	a, g := &h.arena, &h.groups[id]
	if least := g.ends.Min(); !h.fits(h.byTie[a.Item(least)]) {
		var woken heap.Heap
		if g.ends.Len() == 1 {
			h.expire(a.Item(least), a.Key(least), &woken)
			a.Delete(&g.ends, least)
		} else {
			a.Prune(&g.ends, func(tie int32, key int128.Int) bool { return h.expire(tie, key, &woken) })
		}
		a.Meld(&g.ends, &woken)
	}
	least := g.ends.Min()
	h.state[h.byTie[a.Item(least)]].group = id
	g.entry = a.Insert(best, a.Item(least), base.Add(a.Key(least)))
}

// expire reports whether an end no longer fits. If so, the nearest ancestor that was waiting on it
// and does fit goes into woken.
func (h *heaps) expire(tie int32, key int128.Int, woken *heap.Heap) bool {
	i := h.byTie[tie]
	if h.fits(i) {
		return false
	}
	for h.state[i].awaits {
		key, i = key.Add(h.k.value[i]), h.k.parent[i]
		if h.fits(i) {
			h.state[i].place = h.arena.Insert(woken, h.state[i].tie, key)
			break
		}
	}
	return true
}

// dropOverweight is the paper's Over-weight. It replaces the entries at the top of ℍ that no
// longer fit by the next ends of their groups.
func (h *heaps) dropOverweight(best *heap.Heap) {
	a := &h.arena
	if h.fits(h.byTie[a.Item(best.Min())]) {
		return
	}
	var replaced heap.Heap
	a.Prune(best, func(tie int32, key int128.Int) bool {
		i := h.byTie[tie]
		if h.fits(i) {
			return false
		}
		if id := h.state[i].group; h.fits(h.groups[id].x) {
			h.enter(id, key.Sub(a.Key(h.groups[id].ends.Min())), &replaced)
		} else {
			h.bury(id)
		}
		return true
	})
	a.Meld(best, &replaced)
}

// bury frees a group whose dominant node no longer fits, so that memory follows the window and not
// the tree. Its record is reused once neither ℍ nor an S refers to it.
func (h *heaps) bury(id int32) {
	g := &h.groups[id]
	h.arena.Prune(&g.ends, func(int32, int128.Int) bool { return true })
	h.arena.Prune(&g.below, func(child int32, _ int128.Int) bool {
		if h.groups[child].orphaned = true; h.groups[child].entry == 0 {
			h.idle = append(h.idle, child)
		}
		return true
	})
	if g.entry = 0; g.orphaned {
		h.idle = append(h.idle, id)
	}
}
