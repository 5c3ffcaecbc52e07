package verify

import (
	"math"
	"slices"

	"chainbatch/internal/settings"
)

// checkChains checks that the labels cut the tree into chains that fit, and every column that
// describes those chains. It returns what they cost.
func (c *checker[W, C]) checkChains() (total C, feasible bool) {
	if !c.linkChains() {
		return total, false
	}
	feasible = true
	root := c.tree.Row(int32(slices.Index(c.tree.Parent, -1)))
	for head := range int32(len(c.nodes)) {
		if !c.nodes[head].head {
			continue
		}
		var weight W
		top, length, wrapped := head, 0, false
		for i := head; i >= 0; i, length = c.nodes[i].next, length+1 {
			sum := weight.Add(c.nodes[i].weight)
			weight, top, wrapped = sum, c.dominant(top, i), wrapped || sum.Float64() < 0
		}
		row, cost := c.tree.Row(head), c.nodes[top].cost
		// The linker lets a lone node be too heavy only if the settings do.
		if length > 1 && !c.tree.Limit.None && (wrapped || exceeds(weight, c.limit, 1e-15*c.limit.Float64())) {
			c.Complain(OverCapacity, row, settings.ChainID, "chain %s weighs %s, which is more than the capacity", c.Show(settings.ChainID, row), c.weights.show(weight))
			feasible = false
		}
		c.checkColumns(head, root, weight, cost)
		total = total.Add(cost)
		c.Report.Chains++
	}
	return total, feasible
}

// linkChains sets next and head, unless the nodes with some label are not one chain.
func (c *checker[W, C]) linkChains() bool {
	for i, p := range c.tree.Parent {
		row := c.tree.Row(int32(i))
		switch {
		case !c.labels.Usable(row):
			c.Complain(Unplanned, row, settings.ChainID, "its chain is %s, although nothing is wrong with its tree; put every node in a chain", c.Show(settings.ChainID, row))
			return false
		case p < 0 || !c.labels.Equal(row, &c.labels, c.tree.Row(p)):
			if other := c.headOf.Add(row); other != row {
				c.Complain(NotAChain, row, settings.ChainID, "chain %s is in pieces: one starts here and one at node %s", c.Show(settings.ChainID, row), c.Show(settings.ID, other))
				return false
			}
			c.nodes[i].head = true
		case c.nodes[p].next >= 0:
			c.Complain(NotAChain, row, settings.ChainID, "chain %s forks: it holds both this node and its sibling %s", c.Show(settings.ChainID, row), c.Show(settings.ID, c.tree.Row(c.nodes[p].next)))
			return false
		default:
			c.nodes[p].next = int32(i)
		}
	}
	return true
}

// checkColumns compares whichever of the plan's columns there are with one chain as it is.
func (c *checker[W, C]) checkColumns(head int32, root int, weight W, cost C) {
	wrong := func(row int, r settings.Role, want string) {
		c.Complain(WrongValue, row, r, "%s is %s and should be %s", r, c.Show(r, row), want)
	}
	// Someone's own plan may label its chains as it likes. One with shares claims to be ours.
	first := c.tree.Row(head)
	if c.has(settings.CostShare) && !c.labels.Equal(first, &c.IDs, first) {
		wrong(first, settings.ChainID, c.Show(settings.ID, first)+", the id of the chain's head")
	}
	var held C
	var size float64
	for i, pos := head, (fine{}); i >= 0; i, pos.hi = c.nodes[i].next, pos.hi+1 {
		row := c.tree.Row(i)
		if c.has(settings.ChainPos) && (c.positions.IsNull(row) || c.positions.at(row) != pos) {
			wrong(row, settings.ChainPos, c.positions.show(pos))
		}
		if c.has(settings.ChainWeight) && !holds(&c.chainWeights, row, weight, c.weights.t) {
			wrong(row, settings.ChainWeight, c.weights.show(weight))
		}
		if c.has(settings.ChainCost) && !holds(&c.chainCosts, row, cost, c.costs.t) {
			wrong(row, settings.ChainCost, c.costs.show(cost))
		}
		if c.has(settings.TreeRoot) && !c.roots.Equal(row, &c.IDs, root) {
			wrong(row, settings.TreeRoot, c.Show(settings.ID, root))
		}
		if c.has(settings.CostShare) && c.shares.IsNull(row) {
			wrong(row, settings.CostShare, "a number")
		}
		held, size = held.Add(c.nodes[i].share), size+math.Abs(c.nodes[i].share.Float64())
	}
	if c.has(settings.CostShare) && differ(held, cost, shareTolerance*min(size, math.MaxFloat64)) {
		c.Complain(WrongValue, first, settings.CostShare, "the shares of chain %s sum to %s, and it costs %s", c.Show(settings.ChainID, first), c.costs.show(held), c.costs.show(cost))
	}
}
