// Package algo cuts a rooted tree into chains that fit a weight capacity, at the least sum of each
// chain's largest cost. A chain is a path from a node down to one of its descendants.
//
// It is the dynamic programme of Luo, Zhu and Jin, "Sum-of-Max Chain Partition of a Tree"
// (arXiv 2503.11526), in terms of shares. Let F[v] be the optimum of v's subtree, and
// share[v] = F[v] − Σ F[children of v]. Call i an end in v's window if the chain from v down to i
// fits. Then
//
//	share[v] = min over ends i of  cost(v…i) − Σ share[u], for u on v…i other than v
//
// and the optimum is Σ share. A tree goes through five passes, none of them recursive:
//
//	shape.go    number the nodes in a preorder that does not depend on the input's order
//	window.go   find each node's highest ancestor within the capacity; weights matter no further
//	fixed.go    turn the costs into integers, so that the methods agree bit for bit
//	scan.go     evaluate the recurrence from the leaves up; or heaps.go, as choose.go decides
//	chains.go   read the chains off from the root down
package algo

import (
	"errors"
	"fmt"

	"chainbatch/algo/int128"
	"chainbatch/internal/bulk"
)

// MaxNodes is the size of the largest tree.
const MaxNodes = 1 << 29

// Number is a type of weights or costs. Decimals are integers at a scale of the caller's choosing.
type Number interface {
	int64 | float64 | int128.Int
}

// Tree is a problem to solve. Its slices have one element for each node.
type Tree[W, C Number] struct {
	Parent []int32 // the index of the node's parent; -1 for the one root
	Weight []W     // finite, and at least 0
	Cost   []C     // finite, of either sign

	// Rank, if not nil, makes a chain cost what its highest-ranked node costs.
	// Among equal ranks the highest cost counts.
	Rank []int64

	Capacity  W       // the most that a chain may weigh
	Slack     float64 // with float weights, the fraction by which a chain may exceed Capacity
	Unlimited bool    // any chain fits, whatever Capacity says
	Alone     bool    // a node that does not fit gets a chain of its own, and is no error

	// Order compares two siblings, as [cmp.Compare] does. Of two equally good chains the one with
	// more nodes wins, and then the one that takes the lesser sibling where they part.
	// If Order is nil, siblings are ordered by index.
	Order func(i, j int32) int
}

// Plan is an optimal partition of a Tree. Its slices have one element for each node.
type Plan[W, C Number] struct {
	Head   []int32 // the first node of the node's chain, which is the one nearest the root
	Pos    []int32 // the node's distance from its head
	Weight []W     // the weight of the node's chain
	Cost   []C     // the cost of the node's chain

	// Share splits each chain's cost among its nodes. No chain that fits, in this plan or any other,
	// holds more share than it costs. That proves the plan optimal.
	Share []C

	Total  C // exact for integers, and within a relative 1e-9 of the optimum for floats
	Chains int
	Method Method // the one that ran: Heap or Scan
}

// Method is a way to evaluate the recurrence. Every method gives the same Plan.
type Method int

// The methods.
const (
	Auto Method = iota // the faster of the two for each tree: O(n log n)
	Heap               // the paper's binomial heap-over-heap: O(n log n)
	Scan               // try every end in every window: O(n × the longest chain that fits)
)

// The kinds of bad input. Test for them with [errors.Is].
var (
	ErrLength     = errors.New("the slices differ in length, or are longer than MaxNodes")
	ErrParent     = errors.New("the parent is not a node, or this is a second root")
	ErrCycle      = errors.New("its parents lead round a cycle and not to a root")
	ErrWeight     = errors.New("the weight is negative or not finite")
	ErrCost       = errors.New("the cost is not finite")
	ErrCapacity   = errors.New("the capacity or its slack is negative or not a number")
	ErrOverweight = errors.New("the node alone weighs more than the capacity")
	ErrOverflow   = errors.New("a sum does not fit the arithmetic")
)

// NodeError is bad input at one node.
type NodeError struct {
	Node int
	Err  error
}

func (e *NodeError) Error() string { return fmt.Sprintf("node %d: %v", e.Node, e.Err) }
func (e *NodeError) Unwrap() error { return e.Err }

// Solve returns an optimal plan for t.
func Solve[W, C Number](t Tree[W, C]) (Plan[W, C], error) {
	var s Solver[W, C]
	var p Plan[W, C]
	if err := s.Solve(&t, &p); err != nil {
		return Plan[W, C]{}, err
	}
	return p, nil
}

// Solver solves one tree after another in the same memory. The zero Solver is ready to use.
// It is not safe for concurrent use.
type Solver[W, C Number] struct {
	Method Method
	k      kernel
}

// Solve stores an optimal plan for t in p, in the slices that p already has if they are large
// enough. After an error, the contents of p mean nothing.
func (s *Solver[W, C]) Solve(t *Tree[W, C], p *Plan[W, C]) error {
	k, n := &s.k, len(t.Parent)
	if len(t.Weight) != n || len(t.Cost) != n || t.Rank != nil && len(t.Rank) != n || n > MaxNodes {
		return ErrLength
	}
	p.Head, p.Pos = bulk.Resize(p.Head, n), bulk.Resize(p.Pos, n)
	p.Weight, p.Cost, p.Share = bulk.Resize(p.Weight, n), bulk.Resize(p.Cost, n), bulk.Resize(p.Share, n)
	k.ints, _ = any(t.Cost).([]int64)
	k.wides, _ = any(t.Cost).([]int128.Int)
	k.floats, _ = any(t.Cost).([]float64)
	if n == 0 {
		var zero C
		p.Total, p.Chains, p.Method = zero, 0, Scan
		return nil
	}
	if err := k.findShape(t.Parent, t.Order); err != nil {
		return err
	}
	if err := findWindows(k, t); err != nil {
		return err
	}
	if err := chooseScale(k, t.Cost, t.Rank != nil); err != nil {
		return err
	}
	if s.Method != Scan && t.Rank == nil && k.windows > 16*int64(n) {
		k.shutOutLeaves()
	}
	p.Method = k.choose(s.Method)
	k.narrow = k.small && p.Method == Scan
	k.loadCosts(t.Rank)
	switch {
	case k.narrow:
		k.scanNarrow()
	case p.Method == Scan:
		k.scanWide()
	default:
		k.heaps.run(k)
	}
	// A large tree's memory is let go as the plan's is taken up.
	p.Chains = k.readChains(p.Head, p.Pos)
	for _, done := range [...][]int32{k.parent, k.size, k.level, k.top, k.end} {
		bulk.Discard(done)
	}
	if err := sumWeights(k, t.Weight, p.Head, p.Weight); err != nil {
		return err
	}
	bulk.Discard(k.errors)
	chainCosts(k, t.Cost, p.Head, p.Cost, t.Rank)
	err := storeShares(k, p)
	bulk.Discard(k.value)
	bulk.Discard(k.scans.cells)
	return err
}

// kernel is the state that the passes share. Its slices are indexed in preorder.
type kernel struct {
	node   []int32 // the node's index in the input
	parent []int32
	size   []int32 // of the node's subtree
	level  []int32 // the number of its ancestors
	top    []int32 // the level of the highest node whose window holds it
	end    []int32 // the best end for a chain that starts here

	leaves  int   // that are not shut out
	longest int   // the most nodes in a chain that fits
	windows int64 // the sizes of all windows, summed

	// The costs as they were given, in one of these.
	ints   []int64
	wides  []int128.Int
	floats []float64

	scale
	narrow bool         // costs and shares are in cells, not in value
	value  []int128.Int // the node's cost until its share is known, and then its share
	rank   []int128.Int // the order of dominance; empty when that is the order of costs

	spare  []int32
	errors []float64 // what rounding took from each chain's weight
	scans  scans
	heaps  heaps
}
