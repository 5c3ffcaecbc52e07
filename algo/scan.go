package algo

import (
	"math"
	"math/bits"
	"unsafe"

	"chainbatch/algo/int128"
	"chainbatch/internal/bulk"
)

// The scan evaluates the recurrence as it stands, in O(Σ|window|).
//
// In reverse preorder, the ends in the windows of a node's children lie together on top of a stack.
// When a node's share is known, one pass lifts its ends to its parent: it drops those that no longer
// fit, and offers the others as the parent's best.

// scans is the memory of both scans.
type scans struct {
	cells     []cell
	ends      []narrowEnd
	wideCells []wideCell
	wideEnds  []wideEnd
}

// tieOf orders ends that are equally good: the deeper first, then the earlier in preorder.
func tieOf(level int32, v int) uint64 { return uint64(^level)<<32 | uint64(v) }

// cell is a node's best end so far.
type cell struct {
	cost, share int64
	tie         uint64
}

type narrowEnd struct {
	peak, held int64 // the chain's cost, and the shares on it below its head
	tie        uint64
	top        int64
}

// startStacks returns, for each node, where its ends start on the stack: nowhere as yet.
func (k *kernel) startStacks() []int32 {
	from := k.end
	for v := range from {
		from[v] = math.MaxInt32
	}
	return from
}

// scanNarrow is the scan for small costs, which is where most of a run's time goes.
func (k *kernel) scanNarrow() {
	n := len(k.node)
	k.scans.ends = bulk.Resize(k.scans.ends, n)
	cells, stack, from := k.scans.cells[:n], k.scans.ends, k.startStacks()[:n]
	parent, level, top := k.parent[:n], k.level[:n], k.top[:n]
	height := int32(0)
	for v := n - 1; v > 0; v-- {
		c, p, start := &cells[v], parent[v], min(from[v], height)
		own := &stack[height]
		own.peak, own.held, own.tie, own.top = c.cost, 0, tieOf(level[v], v), int64(top[v])
		from[p] = min(from[p], start)
		height = start + liftNarrow(stack[start:height+1], c.share, int64(level[v]), &cells[p])
	}
	for v := range cells {
		k.end[v] = int32(uint32(cells[v].tie))
	}
	bulk.Discard(stack)
}

// liftNarrow lifts the ends of a node at the given level to its parent, and returns how many are
// left. Whether an end fits or wins is unpredictable, so the loop decides both without a branch.
// It walks pointers because with indexes it runs out of registers. Neither passes the last end.
func liftNarrow(ends []narrowEnd, share, level int64, parent *cell) int32 {
	const size = unsafe.Sizeof(narrowEnd{})
	cost, best, bestTie := parent.cost, uint64(parent.share), parent.tie
	first := unsafe.Pointer(unsafe.SliceData(ends))
	var kept uintptr
	for at, stop := uintptr(0), uintptr(len(ends))*size; at < stop; at += size {
		from, to := (*narrowEnd)(unsafe.Add(first, at)), (*narrowEnd)(unsafe.Add(first, kept))
		top := from.top
		to.top = top
		gone := uint64((level - 1 - top) >> 63) // all ones, or zero
		kept += size &^ uintptr(gone)
		peak, held := max(from.peak, cost), from.held+share
		to.peak, to.held = peak, held
		key, tie := uint64(peak-held)|gone, from.tie
		to.tie = tie
		_, better := bits.Sub64(tie, bestTie, 0)
		_, better = bits.Sub64(key, best, better)
		bestTie ^= (bestTie ^ tie) & -better
		best = min(best, key)
	}
	parent.share, parent.tie = int64(best), bestTie
	return int32(kept / size)
}

type wideCell struct {
	share int128.Int
	tie   uint64
}

type wideEnd struct {
	dominance, cost, held int128.Int
	tie                   uint64
	top                   int32
}

// scanWide is the scan for any costs, with or without ranks.
func (k *kernel) scanWide() {
	n := len(k.node)
	k.scans.wideCells = bulk.Resize(k.scans.wideCells, n)
	cells, stack, from := k.scans.wideCells, k.scans.wideEnds[:0], k.startStacks()
	for v := range cells {
		cells[v] = wideCell{k.value[v], tieOf(k.level[v], v)}
	}
	for v := int32(n - 1); v > 0; v-- {
		p, start, level := k.parent[v], min(from[v], int32(len(stack))), k.level[v]
		stack = append(stack, wideEnd{dominance: k.dominance(v), cost: k.value[v], tie: tieOf(level, int(v)), top: k.top[v]})
		from[p] = min(from[p], start)
		share, dominance, cost, best := cells[v].share, k.dominance(p), k.value[p], cells[p]
		kept := int(start)
		for i := kept; i < len(stack); i++ {
			e := &stack[i]
			if e.top >= level {
				continue
			}
			if e.dominance.Sub(dominance).Hi < 0 {
				e.dominance, e.cost = dominance, cost
			}
			e.held = e.held.Add(share)
			if key := e.cost.Sub(e.held); key.Sub(best.share).Hi < 0 || key == best.share && e.tie < best.tie {
				best = wideCell{key, e.tie}
			}
			if kept != i {
				stack[kept] = *e
			}
			kept++
		}
		stack, cells[p] = stack[:kept], best
	}
	for v, c := range cells {
		k.value[v], k.end[v] = c.share, int32(uint32(c.tie))
	}
	k.scans.wideEnds = stack
	bulk.Discard(stack)
	bulk.Discard(cells)
}
