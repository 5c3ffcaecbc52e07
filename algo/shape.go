package algo

import (
	"slices"

	"chainbatch/internal/bulk"
)

// findShape checks that parent describes one tree, and numbers it in preorder with siblings in
// the given order. That numbering depends on the tree alone, so it can break ties.
func (k *kernel) findShape(parent []int32, order func(i, j int32) int) error {
	n := len(parent)
	k.node, k.parent, k.size = bulk.Resize(k.node, n), bulk.Resize(k.parent, n), bulk.Resize(k.size, n)
	k.level, k.top, k.end = bulk.Resize(k.level, n), bulk.Resize(k.top, n), bulk.Resize(k.end, n)

	root, parentsFirst := int32(-1), true
	for i, p := range parent {
		if uint32(p) < uint32(i) {
			continue
		}
		switch {
		case p == -1 && root == -1:
			root = int32(i)
		case p < 0 || int(p) >= n:
			return &NodeError{i, ErrParent}
		default:
			parentsFirst = false
		}
	}
	if parentsFirst && order == nil {
		k.placeBySize(parent, nil)
		return nil
	}
	sequence, err := k.breadthFirst(parent, root, order)
	if err == nil {
		k.placeBySize(parent, sequence)
	}
	return err
}

// placeBySize gives each subtree its range of the preorder. In sequence, or in index order if that
// is nil, parents come before their children and siblings come in order.
func (k *kernel) placeBySize(parent, sequence []int32) {
	n := len(parent)
	at := func(j int) int32 {
		if sequence == nil {
			return int32(j)
		}
		return sequence[j]
	}
	// A node's entry in free is the size of its subtree until it is placed, and then the
	// first place that its children have not taken. Both slices are unused until later passes.
	free, place := k.top[:n], k.end[:n]
	node, up, sizes := k.node[:n], k.parent[:n], k.size[:n]
	for i := range free {
		free[i] = 1
	}
	for j := n - 1; j > 0; j-- {
		i := at(j)
		free[parent[i]] += free[i]
	}
	root, leaves := at(0), 0
	node[0], up[0], sizes[0] = root, -1, int32(n)
	place[root], free[root] = 0, 1
	for j := 1; j < n; j++ {
		i := at(j)
		p, size := parent[i], free[i]
		v := free[p]
		free[p], free[i], place[i] = v+size, v+1, v
		node[v], up[v], sizes[v] = i, place[p], size
		if size == 1 {
			leaves++
		}
	}
	k.leaves = leaves
}

// breadthFirst lists the nodes level by level, with siblings in order.
func (k *kernel) breadthFirst(parent []int32, root int32, order func(i, j int32) int) ([]int32, error) {
	if root < 0 {
		return nil, &NodeError{0, ErrCycle}
	}
	n := len(parent)
	// The children of i are linked from first[i] through next, in index order.
	first, next := k.top, k.end
	for i := range first {
		first[i] = -1
	}
	for i := n - 1; i >= 0; i-- {
		if p := parent[i]; p >= 0 {
			next[i], first[p] = first[p], int32(i)
		}
	}
	queue := append(k.level[:0], root)
	for at := 0; at < len(queue); at++ {
		start := len(queue)
		for c := first[queue[at]]; c >= 0; c = next[c] {
			queue = append(queue, c)
		}
		switch siblings := queue[start:]; {
		case order == nil || len(siblings) < 2:
		case len(siblings) == 2:
			if order(siblings[0], siblings[1]) > 0 {
				siblings[0], siblings[1] = siblings[1], siblings[0]
			}
		default:
			slices.SortFunc(siblings, order)
		}
	}
	if len(queue) == n {
		return queue, nil
	}
	reached := next
	clear(reached)
	for _, i := range queue {
		reached[i] = 1
	}
	return nil, &NodeError{slices.Index(reached, 0), ErrCycle}
}
