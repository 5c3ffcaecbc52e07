package algo

// choose resolves Auto. The scan's work is known beforehand, and it is chosen only when that is
// linear, so Auto keeps the heaps' bound.
func (k *kernel) choose(m Method) Method {
	if m == Heap || m == Scan {
		return m
	}
	// What the heaps spend on a node, and on a leaf besides, in steps of the scan: see BenchmarkMethods.
	n, node, leaf := int64(len(k.node)), int64(72), int64(60)
	if k.windows > 12*n && k.steady() {
		node, leaf = 30, 110
	}
	budget := node*n + leaf*int64(k.leaves)
	if !k.small {
		budget = budget * 9 / 20
	}
	if k.windows <= budget {
		return Scan
	}
	return Heap
}

// steady reports whether, in a sample of nodes, costs keep rising or keep falling down the tree.
// The heaps then take the same branches each time, and run twice as fast.
func (k *kernel) steady() bool {
	const samples = 32
	turns := 0
	for i := range samples {
		if v := int32(len(k.node) * (2*i + 1) / (2 * samples)); k.level[v] >= 2 {
			p := k.parent[v]
			if k.costOf(v).Less(k.costOf(p)) != k.costOf(p).Less(k.costOf(k.parent[p])) {
				turns++
			}
		}
	}
	return turns <= samples/8
}
