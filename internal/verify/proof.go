package verify

import (
	"math"
	"slices"

	"chainbatch/algo/int128"
	"chainbatch/internal/forest"
	"chainbatch/internal/settings"
)

// A tree's walks may take this many steps for each node, and this many besides.
const (
	stepsPerNode = 256
	stepsPerTree = 1 << 20
)

// checkOptimal proves that a feasible plan of the given cost is optimal, or else solves its tree again.
func (c *checker[W, C]) checkOptimal(total C) {
	finished := true
	if c.has(settings.CostShare) {
		var proved bool
		if proved, finished = c.prove(total); proved {
			c.Report.Proved++
			return
		}
	}
	c.Report.Resolved++
	root := c.tree.Row(int32(slices.Index(c.tree.Parent, -1)))
	if c.solveAgain() != nil {
		c.Complain(forest.Overflow.String(), root, settings.Cost, "its tree's sums do not fit their type, so its optimum is unknown; scale the weights or the costs down")
		return
	}
	shares := numbers[C]{c.Out[settings.CostShare], c.costs.t.Sum()}
	var optimum C
	var size float64
	for i := range int32(len(c.nodes)) {
		share := shares.at(c.tree.Row(i))
		optimum, size = optimum.Add(share), size+math.Abs(share.Float64())
	}
	if exceeds(total, optimum, max(totalTolerance*math.Abs(optimum.Float64()), valueTolerance*size)) {
		c.costs.addTo(&c.Report.Excess, total.Sub(optimum))
		c.Complain(NotOptimal, root, settings.ChainID, "the chains of this root's tree cost %s, and the optimum is %s", c.costs.show(total), c.costs.show(optimum))
	}
	// The shares are a function of the tree, so those that were not walked can be compared instead.
	for i := int32(0); !finished && int(i) < len(c.nodes); i++ {
		n, row := &c.nodes[i], c.tree.Row(i)
		if want := shares.at(row); differ(n.share, want, shareTolerance*(math.Abs(want.Float64())+math.Abs(n.cost.Float64()))) {
			c.Complain(WrongValue, row, settings.CostShare, "cost_share is %s and should be %s", c.Show(settings.CostShare, row), c.costs.show(want))
			return
		}
	}
}

// prove checks that the shares sum to total, and that no chain that fits holds more than it costs.
// It gives up, unfinished, where there are too many such chains.
func (c *checker[W, C]) prove(total C) (proved, finished bool) {
	var sum C
	var size float64
	for i := range c.nodes {
		sum, size = sum.Add(c.nodes[i].share), size+math.Abs(c.nodes[i].share.Float64())
	}
	// Shares so large that their sums could wrap round, or drown the total, prove nothing.
	_, exact := any(sum).(int128.Int)
	if !(size < 0x1p126 && exact || size <= 1e3*math.Abs(total.Float64())) {
		return false, false
	}
	// Each chain of a rival plan may be off by its part of the tolerance, and by a part of its own cost.
	floor := shareTolerance * math.Abs(total.Float64()) / float64(len(c.nodes))
	steps := stepsPerNode*len(c.nodes) + stepsPerTree
	for end := range int32(len(c.nodes)) {
		var weight W
		var held C
		top, rounding := end, 0.0
		for i := end; i >= 0; i = c.tree.Parent[i] {
			n := &c.nodes[i]
			weight, held, top = weight.Add(n.weight), held.Add(n.share), c.dominant(top, i)
			rounding += 1e-15 * math.Abs(n.share.Float64())
			if i != end && !c.tree.Limit.None && c.limit.Less(weight) {
				break
			}
			if cost := c.nodes[top].cost; cost.Less(held) && exceeds(held, cost, floor+rounding+valueTolerance*math.Abs(cost.Float64())) {
				row := c.tree.Row(i)
				c.Complain(WrongValue, row, settings.CostShare, "the shares do not prove the plan optimal: the chain from here to node %s fits, costs %s and holds %s",
					c.Show(settings.ID, c.tree.Row(end)), c.costs.show(cost), c.costs.show(held))
				return false, true
			}
			if steps--; steps < 0 {
				return false, false
			}
		}
	}
	return !differ(sum, total, shareTolerance*math.Abs(total.Float64())), true
}
