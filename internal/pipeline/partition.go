package pipeline

import (
	"context"
	"slices"

	"chainbatch/internal/bulk"
	"chainbatch/internal/column"
	"chainbatch/internal/fail"
	"chainbatch/internal/forest"
)

// partitionSolver is a worker of the second pass over the grid.
type partitionSolver struct {
	*grid
	solver solver

	partition int
	views     []column.Packed // of the record in hand: the rows' numbers, their keys, their roles
	forestOf  []int32         // for each row of the partition
	sizes     []int64         // for each forest
	keys      keys            // for each forest
	slots     []int32         // a hash table of the forests, each plus 1
	hashOf    []uint64        // for each forest

	position           []int32 // for each row of the partition, its row in the batch or -1
	hashes, buf, words []uint64
	unpacked           [][]uint64 // for each view
	part               column.Vector
}

// eachRecord calls visit with views set to each record of the partition that has any rows, and
// with the range of the partition's rows that it holds.
func (w *partitionSolver) eachRecord(visit func(s *stripe, lo, hi int) error) error {
	at := 0
	for _, s := range w.stripes {
		slot := s.record(w.partition)
		if slot.size == 0 {
			continue
		}
		record, err := w.shelf.get(slot, &w.buf)
		if err != nil {
			return err
		}
		n := column.ViewRecord(w.views, record)
		if err := visit(s, at, at+n); err != nil {
			return err
		}
		at += n
	}
	return nil
}

// view returns vector i of the record in hand.
func (w *partitionSolver) view(i int) column.Vector { return w.views[i].Unpack(&w.unpacked[i]) }

func (w *partitionSolver) solvePartition(ctx context.Context, partition int) (*forest.Report, error) {
	w.partition, w.views = partition, bulk.Resize(w.views, 1+len(w.binding.Forest)+len(w.roles))
	if w.unpacked == nil {
		w.unpacked = make([][]uint64, len(w.views))
	}
	if err := w.findForests(); err != nil {
		return nil, err
	}
	for f, nodes := range w.sizes {
		if nodes*w.nodeBytes() > min(w.Memory, 1<<32) {
			if err := w.checkForest(w.source.Parts[0].File.Path, w.label(w.keys, f), nodes, 0, true); err != nil {
				return nil, err
			}
		}
	}
	// Forests that do not fit in memory together take several rounds.
	var report forest.Report
	most := w.roundNodes()
	for lo, hi := 0, 0; lo < len(w.sizes); lo = hi {
		nodes := w.sizes[lo]
		for hi = lo + 1; hi < len(w.sizes) && nodes+w.sizes[hi] <= most; hi++ {
			nodes += w.sizes[hi]
		}
		if err := w.solveRound(ctx, lo, hi, int(nodes), &report); err != nil {
			return nil, err
		}
		w.Progress.Done.Add(nodes)
	}
	return &report, nil
}

// roundNodes returns how many nodes one worker should solve at a time.
func (r *run) roundNodes() int64 {
	return min(max(r.Memory/2/int64(r.Workers)/r.nodeBytes(), partitionRows), hugeJob)
}

// findForests numbers the partition's forests in the order that they first appear.
func (w *partitionSolver) findForests() error {
	w.forestOf, w.sizes, w.hashOf, w.slots = w.forestOf[:0], w.sizes[:0], w.hashOf[:0], bulk.Resize(w.slots, 1<<10)
	clear(w.slots)
	w.keys = make(keys, len(w.binding.Forest))
	k, exact := make(keys, len(w.keys)), true
	return w.eachRecord(func(_ *stripe, lo, hi int) error {
		for c := range k {
			k[c] = w.view(1 + c)
		}
		w.hashes = bulk.Resize(w.hashes, hi-lo)
		k.hashes(w.hashes, 0)
		exact = exact && k.exactlyHashed()
		for i, h := range w.hashes {
			at := w.home(h)
			for w.slots[at] != 0 && (w.hashOf[w.slots[at]-1] != h || !exact && !k.equal(i, w.keys, int(w.slots[at]-1))) {
				at = (at + 1) & (len(w.slots) - 1)
			}
			f := w.slots[at] - 1
			if f < 0 {
				f = w.addForest(k, i, h, at)
			}
			w.forestOf = append(w.forestOf, f)
			w.sizes[f]++
		}
		return nil
	})
}

// home returns a hash's first slot. Its low bits chose the partition.
func (w *partitionSolver) home(hash uint64) int { return int(hash>>32) & (len(w.slots) - 1) }

func (w *partitionSolver) addForest(k keys, row int, hash uint64, at int) int32 {
	for c := range k {
		one := k[c].Slice(row, row+1)
		w.keys[c].Form = one.Form
		w.keys[c].Append(&one)
	}
	w.sizes, w.hashOf = append(w.sizes, 0), append(w.hashOf, hash)
	if w.slots[at] = int32(len(w.sizes)); 4*len(w.sizes) > len(w.slots) {
		w.slots = bulk.Resize(w.slots, 4*len(w.slots))
		clear(w.slots)
		for f, hash := range w.hashOf {
			at := w.home(hash)
			for w.slots[at] != 0 {
				at = (at + 1) & (len(w.slots) - 1)
			}
			w.slots[at] = int32(f + 1)
		}
	}
	return int32(len(w.sizes) - 1)
}

// solveRound solves forests lo to hi, and puts their plans on the shelf.
func (w *partitionSolver) solveRound(ctx context.Context, lo, hi, nodes int, report *forest.Report) error {
	release, err := w.reserve(ctx, nodes)
	if err != nil {
		return err
	}
	defer release()
	b, err := w.gatherRound(lo, hi, nodes)
	if err != nil {
		return err
	}
	plan, solved, err := w.solver.solve(ctx, b)
	if err != nil {
		return err
	}
	defer column.ReleaseAll(plan)
	column.ReleaseAll(b.Columns[:])
	if report.Merge(&solved); plan == nil {
		return nil
	}
	last := hi == len(w.sizes)
	return w.eachRecord(func(s *stripe, from, to int) error {
		numbers, picked := w.view(0), w.position[from:to]
		if nodes < len(w.position) {
			numbers, picked = inRound(&numbers, picked)
		}
		w.words = column.AppendPacked(append(w.words[:0], uint64(len(picked))), &numbers)
		for i := range plan {
			w.part = column.Vector{Form: plan[i].Form, Words: w.part.Words[:0], Bytes: w.part.Bytes[:0], Nulls: w.part.Nulls[:0]}
			w.part.Gather(&plan[i], picked)
			w.words = column.AppendPacked(w.words, &w.part)
		}
		return w.shelve(s, last)
	})
}

// inRound returns the numbers and the positions of those rows that have a position.
func inRound(numbers *column.Vector, positions []int32) (kept column.Vector, picked []int32) {
	for i, at := range positions {
		if at >= 0 {
			kept.Words, picked = append(kept.Words, numbers.Words[i]), append(picked, at)
		}
	}
	return kept, picked
}

// shelve stores the record in words. After the last round, it or an empty one replaces the input.
func (w *partitionSolver) shelve(s *stripe, last bool) error {
	input := s.record(w.partition)
	if last && len(w.words) <= input.size {
		return w.shelf.overwrite(input, w.words)
	}
	extra, err := w.shelf.put(w.words)
	s.mu.Lock()
	s.extra = append(s.extra, extra)
	s.mu.Unlock()
	if err != nil || !last {
		return err
	}
	return w.shelf.overwrite(input, []uint64{0})
}

// gatherRound returns forests lo to hi, each with its rows in the input's order.
func (w *partitionSolver) gatherRound(lo, hi, nodes int) (*forest.Batch, error) {
	b := &forest.Batch{Starts: make([]int32, hi-lo+1), Owned: true}
	for f, size := range w.sizes[lo:hi] {
		b.Starts[f+1] = b.Starts[f] + int32(size)
	}
	next := slices.Clone(b.Starts)
	w.position = bulk.Resize(w.position, len(w.forestOf))
	for i, f := range w.forestOf {
		if w.position[i] = -1; int(f) >= lo && int(f) < hi {
			w.position[i] = next[int(f)-lo]
			next[int(f)-lo]++
		}
	}
	for _, role := range w.roles {
		b.Columns[role] = column.Make(w.binding.Inputs[role].Type.Form(), nodes, 0)
	}
	b.Place = func(f, row int) (p fail.Place) {
		wanted := slices.Index(w.position, int32(row))
		// If the shelf cannot be read, the message goes without its row.
		_ = w.eachRecord(func(s *stripe, from, to int) error {
			if from <= wanted && wanted < to {
				p = s.place(int(w.view(0).Words[wanted-from]))
			}
			return nil
		})
		p.Forest = w.label(w.keys, lo+f)
		return p
	}
	return b, w.eachRecord(func(_ *stripe, from, to int) error {
		for i, role := range w.roles {
			part := w.view(1 + len(w.keys) + i)
			b.Columns[role].Scatter(&part, w.position[from:to])
		}
		return nil
	})
}
