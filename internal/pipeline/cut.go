package pipeline

import (
	"context"
	"slices"

	"chainbatch/internal/column"
	"chainbatch/internal/fail"
)

// jobNodes is the size of a job of small forests: enough to be worth handing over, and few enough
// to stay in a processor's cache.
const jobNodes = 1 << 13

// job is some whole forests within one block, or one forest in pieces of several.
type job struct {
	pieces  []piece
	nodes   int
	columns []column.Vector // a copy, if it is in several pieces
	release func()          // gives back its share of the memory
}

// piece is runs lo to hi of a block. A block with no rows is in some job as a piece with no runs.
type piece struct {
	*block
	lo, hi int
}

// span returns the piece's range of its block's nodes.
func (p piece) span() (from, to int) {
	if p.lo == p.hi {
		return 0, 0
	}
	return int(p.starts[p.lo]), p.end(p.hi - 1)
}

// cutter deals blocks out as jobs. The last forest of a block stays open, as it may go on in the next.
type cutter struct {
	*run
	emit func(*job) error
	open job
	held int64  // the records of the open forest's blocks
	last *block // the latest with any rows
	seen keySet // only where no survey has been made
}

func (r *run) cut(blocks producer[*block]) producer[*job] {
	return func(ctx context.Context, emit func(*job) error) error {
		c := &cutter{run: r}
		if r.Grouped && !r.binding.List {
			c.seen = keySet{}
		}
		c.emit = func(j *job) (err error) {
			if j.release, err = r.reserve(ctx, j.nodes); err != nil {
				return err
			}
			return emit(j)
		}
		if err := blocks(ctx, c.add); err != nil {
			return err
		}
		return c.flush()
	}
}

func (c *cutter) add(b *block) error {
	runs, run := len(b.starts), 0
	if runs == 0 {
		c.open.pieces = append(c.open.pieces, piece{block: b})
		return nil
	}
	if !c.binding.List && continues(c.last, b) {
		run = 1
	}
	if c.last = b; c.seen != nil {
		if again := c.seen.add(b, run); again >= 0 {
			err := fail.New(fail.Data, "not_grouped", "", "this forest had rows earlier, and others came between; sort the rows by forest, or drop --grouped")
			err.Place = c.place(b, again, int(b.starts[again]))
			return err
		}
	}
	if run == 1 {
		if err := c.extend(piece{b, 0, 1}); err != nil || runs == 1 {
			return err
		}
	}
	if !c.binding.List {
		runs--
	}
	for {
		if err := c.flush(); err != nil {
			return err
		}
		if run == runs {
			break
		}
		// A large forest is a job by itself, so that a refusal can name it.
		hi := run + 1
		for hi < runs && b.end(hi)-int(b.starts[run]) <= jobNodes {
			hi++
		}
		if err := c.extend(piece{b, run, hi}); err != nil {
			return err
		}
		run = hi
	}
	if c.binding.List {
		return nil
	}
	return c.extend(piece{b, run, run + 1})
}

func (c *cutter) extend(p piece) error {
	from, to := p.span()
	if to-from == p.nodes && len(c.open.pieces) > 0 {
		c.held += p.size
	}
	nodes := c.open.nodes + to - from
	if p.hi-p.lo == 1 && int64(nodes)*c.nodeBytes()+c.held > min(c.Memory, 1<<32) {
		if err := c.checkForest(p.Part.File.Path, c.label(p.keys, p.lo), int64(nodes), c.held, to < p.nodes || c.binding.List); err != nil {
			return err
		}
	}
	if c.open.nodes > 0 {
		c.join(p, to-from == p.nodes)
	}
	c.open.pieces, c.open.nodes = append(c.open.pieces, p), nodes
	return nil
}

// join copies one more piece of the open forest, so that a large one is not held twice over.
func (c *cutter) join(next piece, whole bool) {
	pieces := []piece{next}
	if c.open.columns == nil {
		room := 2 * c.open.nodes
		if whole {
			room = int(c.largest)
		}
		for _, v := range next.columns {
			c.open.columns = append(c.open.columns, column.Make(v.Form, 0, room))
		}
		pieces = append(slices.Clone(c.open.pieces), next)
	}
	for _, p := range pieces {
		for i := 0; i < len(p.columns) && p.lo < p.hi; i++ {
			view := p.columns[i].Slice(p.span())
			if c.open.columns[i].Append(&view); view.Len() == p.nodes {
				p.columns[i].Release() // no other job has a part of it
			}
		}
	}
}

func (c *cutter) flush() error {
	if len(c.open.pieces) == 0 {
		return nil
	}
	j := c.open
	c.open, c.held = job{}, 0
	return c.emit(&j)
}
