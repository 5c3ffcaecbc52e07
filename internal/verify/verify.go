// Package verify checks a plan: that its chains are chains, fit, and cost what they say, and that
// no plan costs less.
//
// The proof is the duality of the set-partitioning LP. If each chain's shares sum to its cost, and
// no chain that fits holds more share than it costs, then any plan costs at least Σ share, which is
// what this one costs. Checking that takes a walk up from each node, and no code of the solvers.
// Only a tree with no such proof, or one whose walks would take quadratic time, is solved again.
package verify

import (
	"chainbatch/algo"
	"chainbatch/algo/int128"
	"chainbatch/internal/column"
	"chainbatch/internal/forest"
	"chainbatch/internal/settings"
)

// The codes of what can be wrong with a plan.
const (
	Unplanned    = "unplanned"
	NotAChain    = "not_a_chain"
	OverCapacity = "over_capacity"
	WrongValue   = "wrong_value"
	NotOptimal   = "not_optimal"
)

// Relative tolerances for floats.
const (
	valueTolerance = 1e-12 // of a stated weight or cost
	shareTolerance = 1e-10 // of a sum of shares
	totalTolerance = 1e-9  // of a total against the optimum
)

// Checker checks one batch after another. It is not safe for concurrent use.
type Checker interface {
	Run(*forest.Batch) ([]column.Vector, forest.Report)
}

// New returns a Checker for plans of the table that b is bound to.
func New(b *settings.Binding) Checker {
	cost, share := b.Inputs[settings.Cost].Type.Sum(), b.Inputs[settings.CostShare]
	exactCosts := cost.Kind != column.Float && (!share.Present() || share.Type.Sum().Kind != column.Float && share.Type.Scale == cost.Scale)
	switch exactWeights := b.Inputs[settings.Weight].Type.Sum().Kind != column.Float; {
	case exactWeights && exactCosts:
		return newChecker[int128.Int, int128.Int](b)
	case exactWeights:
		return newChecker[int128.Int, fine](b)
	case exactCosts:
		return newChecker[fine, int128.Int](b)
	}
	return newChecker[fine, fine](b)
}

type checker[W amount[W], C amount[C]] struct {
	*forest.Planner
	prepared bool // the planner has room to solve a tree again

	labels, roots forest.Keys
	headOf        forest.Index // the first head with each label

	weights, chainWeights     numbers[W]
	costs, chainCosts, shares numbers[C]
	positions                 numbers[fine]

	// The tree in hand.
	tree  *forest.Tree
	limit W
	nodes []node[W, C]
}

type node[W, C any] struct {
	weight      W
	cost, share C
	next        int32 // the child on its chain, or -1
	head        bool
}

func newChecker[W amount[W], C amount[C]](b *settings.Binding) *checker[W, C] {
	return &checker[W, C]{Planner: forest.NewPlanner(b, algo.Auto, 1)}
}

// load returns a role's values as numbers.
func load[T amount[T]](l *forest.Linker, r settings.Role) numbers[T] {
	switch t := l.Inputs[r].Type; {
	case r < settings.ChainID:
		return numbers[T]{l.Numbers[r], t}
	case t.Kind == column.Text:
		return numbers[T]{forest.ParseNumbers(&l.Batch.Columns[r], l.DecimalComma), t}
	default:
		return numbers[T]{l.Batch.Columns[r], t}
	}
}

func (c *checker[W, C]) has(r settings.Role) bool { return c.Inputs[r].Present() }

// Run adds no columns. What it finds is in the report.
func (c *checker[W, C]) Run(b *forest.Batch) ([]column.Vector, forest.Report) {
	c.Load(b)
	defer c.Unload()
	c.LoadKeys(&c.labels, settings.ChainID)
	c.LoadKeys(&c.roots, settings.TreeRoot)
	c.weights, c.chainWeights = load[W](c.Linker, settings.Weight), load[W](c.Linker, settings.ChainWeight)
	c.costs, c.chainCosts, c.shares = load[C](c.Linker, settings.Cost), load[C](c.Linker, settings.ChainCost), load[C](c.Linker, settings.CostShare)
	c.positions = load[fine](c.Linker, settings.ChainPos)

	c.Silent = c.has(settings.PlanError)
	for f := range len(b.Starts) - 1 {
		lo, hi := int(b.Starts[f]), int(b.Starts[f+1])
		trees := c.Trees(f)
		c.headOf.Reset(&c.labels, lo, hi)
		for i := range trees {
			c.tree = &trees[i]
			c.checkTree()
		}
		if c.has(settings.PlanError) {
			c.checkSkipped(lo, hi)
		}
	}
	if !c.has(settings.PlanError) {
		c.Report.Infeasible, c.Report.SkippedTrees, c.Report.SkippedRows = c.Report.Infeasible+c.Report.SkippedTrees, 0, 0
	}
	column.ReleaseAll(c.Out[:])
	c.prepared = false
	return nil, c.Report
}

// checkSkipped checks that exactly the rows that cannot be planned are marked so.
func (c *checker[W, C]) checkSkipped(lo, hi int) {
	why := &c.Batch.Columns[settings.PlanError]
	for row := lo; row < hi; row++ {
		var code forest.Code
		if len(c.Codes) > 0 {
			code = c.Codes[row]
		}
		switch {
		case code == 0 && !why.IsNull(row) && len(why.At(row)) > 0:
			c.Complain(WrongValue, row, settings.PlanError, "plan_error is %s but nothing is wrong with its tree", c.Show(settings.PlanError, row))
		case code != 0 && string(why.At(row)) != code.String():
			c.Complain(WrongValue, row, settings.PlanError, "plan_error is %s but its tree has the fault %s", c.Show(settings.PlanError, row), code)
		case code != 0 && c.labels.Usable(row):
			c.Complain(WrongValue, row, settings.ChainID, "it is in chain %s although its tree was skipped", c.Show(settings.ChainID, row))
		}
	}
}

func (c *checker[W, C]) checkTree() {
	if c.has(settings.PlanError) && !c.labels.Usable(c.tree.Row(0)) && c.solveAgain() != nil {
		c.Skip(c.tree, forest.Overflow)
		return
	}
	c.loadTree()
	total, feasible := c.checkChains()
	if !feasible {
		c.Report.Infeasible++
		return
	}
	c.Report.Trees++
	c.costs.addTo(&c.Report.Total, total)
	c.checkOptimal(total)
}

func (c *checker[W, C]) loadTree() {
	c.nodes = c.nodes[:0]
	for i := range int32(len(c.tree.Parent)) {
		row := c.tree.Row(i)
		n := node[W, C]{weight: c.weights.at(row), cost: c.costs.at(row), next: -1}
		if c.has(settings.CostShare) {
			n.share = c.shares.at(row)
		}
		c.nodes = append(c.nodes, n)
	}
	switch limit := any(&c.limit).(type) {
	case *fine:
		*limit = fine{hi: c.tree.Limit.Float}
	case *int128.Int:
		*limit = c.tree.Limit.Exact
	}
}

// dominant returns whichever of two nodes sets the cost of a chain that holds both.
func (c *checker[W, C]) dominant(i, j int32) int32 {
	if c.has(settings.Rank) {
		ranks, a, b := &c.Numbers[settings.Rank], c.tree.Row(i), c.tree.Row(j)
		if rankBelow(ranks, c.Inputs[settings.Rank].Type, a, b) {
			return j
		} else if rankBelow(ranks, c.Inputs[settings.Rank].Type, b, a) {
			return i
		}
	}
	if c.nodes[i].cost.Less(c.nodes[j].cost) {
		return j
	}
	return i
}

func rankBelow(v *column.Vector, t column.Type, a, b int) bool {
	switch t.Kind {
	case column.Int:
		return v.Ints()[a] < v.Ints()[b]
	case column.Uint:
		return v.Words[a] < v.Words[b]
	case column.Decimal:
		return v.Wides()[a].Less(v.Wides()[b])
	}
	return v.Floats()[a] < v.Floats()[b]
}

func (c *checker[W, C]) solveAgain() error {
	if !c.prepared {
		c.Prepare()
		c.prepared = true
	}
	return c.Solve(c.tree)
}
