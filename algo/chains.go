package algo

import (
	"math"

	"chainbatch/algo/int128"
	"chainbatch/internal/bulk"
)

// readChains follows the best ends from the root down, and returns the number of chains.
// It overwrites end with the end of the chain that each node is on, and top with its head.
func (k *kernel) readChains(head, pos []int32) int {
	n := len(k.node)
	node, parent, size, level := k.node, k.parent[:n], k.size[:n], k.level[:n]
	end, first := k.end[:n], k.top[:n]
	first[0], head[node[0]], pos[node[0]] = 0, node[0], 0
	chains := int32(1)
	for v := int32(1); int(v) < n; v++ {
		p := parent[v]
		// All ones if the parent's chain ends in v's subtree, and so runs through v.
		through := int32((int64(uint32(end[p]-v)) - int64(size[v])) >> 63)
		end[v] ^= (end[v] ^ end[p]) & through
		f := v ^ (v^first[p])&through
		first[v], head[node[v]], pos[node[v]] = f, node[f], level[v]-level[f]
		chains += 1 + through
	}
	return int(chains)
}

// sumWeights gives each node its chain's weight. It adds from the head down, so that a float sum
// does not depend on the order of the input.
func sumWeights[W Number](k *kernel, weight []W, head []int32, out []W) error {
	clear(out)
	switch weight := any(weight).(type) {
	case []int64:
		out := any(out).([]int64)
		for i, h := range head {
			if out[h] += weight[i]; out[h] < 0 {
				return &NodeError{int(h), ErrOverflow}
			}
		}
	case []int128.Int:
		out := any(out).([]int128.Int) // findWindows has summed longer paths than these
		for i, h := range head {
			out[h] = out[h].Add(weight[i])
		}
	case []float64:
		// Compensated, since a plain sum of millions of weights drifts by more than any slack.
		out := any(out).([]float64)
		k.errors = bulk.Resize(k.errors, len(out))
		lost := k.errors
		clear(lost)
		for _, i := range k.node {
			h, w := head[i], weight[i]
			sum := out[h] + w
			taken := sum - out[h]
			lost[h] += (out[h] - (sum - taken)) + (w - taken)
			if out[h] = sum; sum > math.MaxFloat64 {
				return &NodeError{int(h), ErrOverflow}
			}
		}
		for i := range out {
			out[i] += lost[i]
		}
	}
	for i, h := range head {
		out[i] = out[h]
	}
	return nil
}

// chainCosts gives each node its chain's cost, as the caller wrote it.
func chainCosts[C Number](k *kernel, cost []C, head []int32, out []C, rank []int64) {
	copy(out, cost)
	counts := func(int) bool { return true }
	if rank != nil {
		// First find a node of the highest rank in each chain. Only its equals count.
		highest := k.spare
		for i := range highest {
			highest[i] = int32(i)
		}
		for i, h := range head {
			if rank[i] > rank[highest[h]] {
				highest[h], out[h] = int32(i), cost[i]
			}
		}
		counts = func(i int) bool { return rank[i] == rank[highest[head[i]]] }
	}
	switch cost := any(cost).(type) {
	case []int64:
		raise(any(out).([]int64), cost, head, rank != nil, counts)
	case []float64:
		out := any(out).([]float64)
		if !k.small {
			raise(out, cost, head, rank != nil, counts)
			break
		}
		// Floats that are not negative order as their bits do, which are quicker to compare.
		for i, h := range head {
			out[h] = math.Float64frombits(uint64(max(int64(math.Float64bits(out[h])), int64(math.Float64bits(cost[i])))))
		}
	case []int128.Int:
		out := any(out).([]int128.Int)
		for i, h := range head {
			if counts(i) && out[h].Less(cost[i]) {
				out[h] = cost[i]
			}
		}
	}
	for i, h := range head {
		out[i] = out[h]
	}
}

func raise[T int64 | float64](out, cost []T, head []int32, ranked bool, counts func(int) bool) {
	for i, h := range head {
		if !ranked || counts(i) {
			out[h] = max(out[h], cost[i])
		}
	}
}
