package pipeline

import (
	"context"

	"chainbatch/internal/bulk"
	"chainbatch/internal/column"
	"chainbatch/writer"
)

// splitter is a worker of the first pass.
type splitter struct {
	*grid
	numbers       column.Vector // 0, 1, 2, ...
	hashes, words []uint64
	order         []int32
}

func (w *splitter) split(_ context.Context, in numbered) (*stripe, error) {
	s := &stripe{rows: in.rows, ends: make([]int, 1, 1<<w.bits+1)}
	var columns []column.Column
	for _, u := range in.units {
		b, err := u.Decode()
		if err != nil {
			return nil, err
		}
		if s.units = append(s.units, u.Batch); columns == nil {
			columns = b.Columns
			continue
		}
		for i := range columns {
			columns[i].Append(&b.Columns[i].Vector)
			b.Columns[i].Release()
		}
	}
	for row := w.numbers.Len(); row < s.rows; row++ {
		w.numbers.Words = append(w.numbers.Words, uint64(row))
	}
	k := w.takeKeys(columns)
	vectors := append([]column.Vector{w.numbers}, k...)
	for _, c := range columns[len(k):] {
		vectors = append(vectors, c.Vector)
	}
	defer column.ReleaseAll(vectors[1:])

	w.hashes, w.order = bulk.Resize(w.hashes, s.rows), bulk.Resize(w.order, s.rows)
	k.hashes(w.hashes, 0)
	next, mask := make([]int32, 1<<w.bits+1), uint64(1)<<w.bits-1
	for _, h := range w.hashes {
		next[h&mask+1]++
	}
	for p := range 1 << w.bits {
		next[p+1] += next[p]
	}
	for row, h := range w.hashes {
		w.order[next[h&mask]] = int32(row)
		next[h&mask]++
	}
	w.words = w.words[:0]
	from := int32(0)
	for _, to := range next[:1<<w.bits] {
		start, rows := len(w.words), int(to-from)
		if rows > 0 {
			w.words = column.AppendRecord(w.words, vectors, w.order[from:to])
			// Leave room for a plan of numbers to take the record's place.
			w.words = append(w.words, make([]uint64, max(start+1+(len(w.added)+1)*(rows+2)-len(w.words), 0))...)
		}
		s.ends, from = append(s.ends, len(w.words)), to
	}
	var err error
	s.slot, err = w.shelf.put(w.words)
	return s, err
}

// merger is a worker of the third pass.
type merger struct {
	*grid
	buf  []uint64
	rows []int32
}

func (w *merger) merge(_ context.Context, in numbered) (encoded []writer.Encoded, err error) {
	s := w.stripes[in.stripe]
	plan, views := make([]column.Vector, len(w.added)), make([]column.Vector, 1+len(w.added))
	for i, field := range w.added {
		plan[i] = column.Make(field.Type.Form(), s.rows, 0)
	}
	defer column.ReleaseAll(plan)
	scatter := func(record []uint64) {
		if len(record) == 0 || column.ViewRecord(views, record) == 0 {
			return
		}
		w.rows = bulk.Resize(w.rows, views[0].Len())
		column.Convert(w.rows, views[0].Words)
		for i := range plan {
			plan[i].Scatter(&views[1+i], w.rows)
		}
	}
	if s.rows > 0 {
		words, err := w.shelf.get(s.slot, &w.buf)
		if err != nil {
			return nil, err
		}
		for p := range 1 << w.bits {
			scatter(words[s.ends[p]:s.ends[p+1]])
		}
	}
	for _, slot := range s.extra {
		record, err := w.shelf.get(slot, &w.buf)
		if err != nil {
			return nil, err
		}
		scatter(record)
	}
	w.stripes[in.stripe] = nil

	at := 0
	for _, u := range in.units {
		b, err := u.Decode()
		if err != nil {
			return nil, err
		}
		for i := range plan {
			b.Added = append(b.Added, []column.Vector{plan[i].Slice(at, at+b.Rows)})
		}
		e, err := w.encode(b)
		if err != nil {
			return nil, err
		}
		encoded, at = append(encoded, e), at+b.Rows
	}
	return encoded, nil
}
