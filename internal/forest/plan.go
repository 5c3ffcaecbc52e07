package forest

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"chainbatch/algo"
	"chainbatch/algo/int128"
	"chainbatch/internal/bulk"
	"chainbatch/internal/column"
	"chainbatch/internal/settings"
)

// sharedForest is the number of nodes from which the trees of one forest are worth sharing out.
const sharedForest = 1 << 15

// Planner plans one batch after another. It is not safe for concurrent use.
type Planner struct {
	*Linker
	Out [settings.NumRoles]column.Vector // the plan's columns, from ChainID on

	method   algo.Method
	solvers  []treeSolver // one for each goroutine that a large forest may use
	ranks    []int64
	outcomes []outcome
}

// outcome is what solving a tree gave besides its rows.
type outcome struct {
	exact  int128.Int
	float  float64
	chains int32
	byHeap bool
	err    error
}

// NewPlanner returns a Planner that uses up to workers goroutines for a forest of many trees.
func NewPlanner(b *settings.Binding, method algo.Method, workers int) *Planner {
	return &Planner{Linker: NewLinker(b), method: method, solvers: make([]treeSolver, workers)}
}

// Run returns the plan's columns for a batch, for the caller to release, and its report.
func (p *Planner) Run(b *Batch) ([]column.Vector, Report) {
	p.Load(b)
	defer p.Unload()
	p.Prepare()
	for f := range len(b.Starts) - 1 {
		trees := p.Trees(f)
		if b.Owned && f == len(b.Starts)-2 {
			b.Columns[settings.Parent].Release()
			b.Columns[settings.Capacity].Release()
			for _, done := range [...][]int32{p.index.slots, p.root, p.local, p.counts} {
				bulk.Discard(done)
			}
		}
		p.solveForest(trees, int(b.Starts[f+1]-b.Starts[f]))
	}
	last := settings.TreeRoot
	if p.OnInvalid == "skip" {
		last = settings.PlanError
		p.markSkipped()
	}
	out := slices.Clone(p.Out[settings.ChainID : last+1])
	clear(p.Out[:])
	p.Report.Total.Scale = p.Inputs[settings.Cost].Type.Scale
	return out, p.Report
}

// Prepare makes room in Out for a plan of the loaded batch.
func (p *Planner) Prepare() {
	for i, out := range p.Outputs()[:settings.PlanError-settings.ChainID] {
		p.Out[settings.ChainID+settings.Role(i)] = column.Make(out.Type.Form(), p.Batch.Len(), 0)
	}
	ids := slices.Clip(p.Batch.Columns[settings.ID].Bytes)
	p.Out[settings.ChainID].Bytes, p.Out[settings.TreeRoot].Bytes = ids, ids
	if rank := &p.Inputs[settings.Rank]; rank.Present() {
		p.ranks = orderRanks(p.ranks, &p.Numbers[settings.Rank], rank.Type)
	}
}

// Solve stores the plan of one tree of the forest in hand in Out. Its only error is an overflow.
func (p *Planner) Solve(t *Tree) error { return p.solver(0).solve(t).err }

func (p *Planner) solveForest(trees []Tree, nodes int) {
	p.outcomes = bulk.Resize(p.outcomes, len(trees))
	if nodes >= sharedForest && len(trees) > 1 && len(p.solvers) > 1 {
		p.shareOut(trees)
	} else {
		for i := range trees {
			p.outcomes[i] = p.solver(0).solve(&trees[i])
		}
	}
	for i := range p.outcomes {
		o, r := &p.outcomes[i], &p.Report
		if o.err != nil {
			p.overflow(&trees[i], o.err)
			continue
		}
		r.Trees, r.Chains = r.Trees+1, r.Chains+int64(o.chains)
		r.Total.AddExact(o.exact)
		r.Total.AddFloat(o.float)
		if o.byHeap {
			r.ByHeap++
		} else {
			r.ByScan++
		}
	}
}

func (p *Planner) shareOut(trees []Tree) {
	step := max(len(trees)/(64*len(p.solvers)), 1)
	var next atomic.Int64
	var group sync.WaitGroup
	for w := range min(len(p.solvers), len(trees)) {
		solver := p.solver(w)
		group.Go(func() {
			for {
				lo := int(next.Add(int64(step))) - step
				if lo >= len(trees) {
					return
				}
				for i := lo; i < min(lo+step, len(trees)); i++ {
					p.outcomes[i] = solver.solve(&trees[i])
				}
			}
		})
	}
	group.Wait()
}

// overflow skips a tree that the solver refused. The linker has ruled out every other reason.
func (p *Planner) overflow(t *Tree, err error) {
	at, ok := errors.AsType[*algo.NodeError](err)
	if !ok || !errors.Is(err, algo.ErrOverflow) {
		panic(err)
	}
	p.note(Overflow, t.Row(int32(at.Node)), settings.Cost, "a sum of its tree's weights (as %s) or costs (as %s) does not fit that type, or loses the cost's precision; scale the column down, or narrow the range of its values",
		p.Inputs[settings.Weight].Type.Sum().Arrow, p.Inputs[settings.Cost].Type.Sum().Arrow)
	p.Skip(t, Overflow)
}

// markSkipped makes the plan null on the rows that have none, and says why in plan_error.
func (p *Planner) markSkipped() {
	names := column.Vector{Form: column.Span}
	names.AppendNull()
	for _, name := range codeNames[1:] {
		names.AppendBytes([]byte(name))
	}
	why := &p.Out[settings.PlanError]
	*why = names.Repeat(0, p.Batch.Len())
	for row, code := range p.Codes {
		if code == 0 {
			continue
		}
		why.Words[row], why.Nulls[row] = names.Words[code], false
		for r := settings.ChainID; r < settings.PlanError; r++ {
			p.Out[r].SetNull(row)
		}
	}
}
