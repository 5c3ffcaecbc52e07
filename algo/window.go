package algo

import (
	"math"

	"chainbatch/algo/int128"
	"chainbatch/internal/bulk"
)

// capacityBits is the size of a float capacity in fixed point. Each weight loses less than 2⁻⁸⁹ of
// the capacity, and MaxNodes of them sum without overflow.
const capacityBits = 90

// findWindows checks the weights, and sets level, top, longest and windows.
// A node i is an end in the window of its ancestor v exactly when top[i] ≤ level[v].
func findWindows[W, C Number](k *kernel, t *Tree[W, C]) error {
	k.value = bulk.Resize(k.value, len(k.node))
	var capacity int128.Int
	var err error
	unlimited := t.Unlimited
	switch weight := any(t.Weight).(type) {
	case []float64:
		limit := any(t.Capacity).(float64)
		if !unlimited && (!(limit >= 0) || !(t.Slack >= 0) || math.IsInf(t.Slack, 1)) {
			return ErrCapacity
		}
		limit *= 1 + t.Slack
		if unlimited = unlimited || math.IsInf(limit, 1); unlimited {
			limit = math.MaxFloat64
		}
		capacity, err = k.loadFloatWeights(weight, limit)
	case []int64:
		capacity = int128.From(any(t.Capacity).(int64))
		for v, i := range k.node {
			if weight[i] < 0 {
				return &NodeError{int(i), ErrWeight}
			}
			k.value[v] = int128.Int{Lo: uint64(weight[i])}
		}
	case []int128.Int:
		capacity = any(t.Capacity).(int128.Int)
		for v, i := range k.node {
			if k.value[v] = weight[i]; weight[i].Hi < 0 {
				return &NodeError{int(i), ErrWeight}
			}
		}
	}
	switch {
	case err != nil:
		return err
	case unlimited:
		capacity = int128.Int{Lo: math.MaxUint64, Hi: math.MaxInt64}
	case capacity.Hi < 0:
		return ErrCapacity
	}
	return k.slideWindows(capacity, t.Alone)
}

func (k *kernel) loadFloatWeights(weight []float64, limit float64) (int128.Int, error) {
	_, exponent := math.Frexp(limit)
	shift := capacityBits - exponent
	capacity := toFixed(limit, shift)
	value := k.value[:len(k.node)]
	for v, i := range k.node {
		switch w := weight[i]; {
		case w >= 0 && w <= limit:
			value[v] = toFixed(w, shift)
		case w > limit && w <= math.MaxFloat64:
			value[v] = capacity.Add(int128.From(1))
		default:
			return capacity, &NodeError{int(i), ErrWeight}
		}
	}
	return capacity, nil
}

// slideWindows finds each node's top from the weights in value. A node's top is never above its
// parent's, so the search starts there.
func (k *kernel) slideWindows(capacity int128.Int, alone bool) error {
	n := len(k.node)
	parent, level, top := k.parent[:n], k.level[:n], k.top[:n]
	// depth[l] is the weight from the root down to the current node's ancestor at level l.
	// A level is never more than a preorder number, so it overwrites only weights already used.
	depth := k.value[:n]
	var windows int64
	var longest int32
	for v, weight := range depth {
		var l, t int32
		sum := weight
		if v > 0 {
			l, t = level[parent[v]]+1, top[parent[v]]
			sum = sum.Add(depth[l-1])
		}
		if sum.Hi < 0 {
			return &NodeError{int(k.node[v]), ErrOverflow}
		}
		depth[l] = sum
		// The chain from level t fits if the weight above it, depth[t-1], is at least this much.
		above := sum.Sub(capacity)
		switch {
		case capacity.Less(weight):
			if !alone {
				return &NodeError{int(k.node[v]), ErrOverweight}
			}
			t = l
		case t > 0 || (int128.Int{}).Less(above):
			t = firstAtLeast(depth[:l], max(t, 1)-1, above) + 1
		}
		level[v], top[v] = l, t
		windows += int64(l - t + 1)
		longest = max(longest, l-t+1)
	}
	k.windows, k.longest = windows, int(longest)
	return nil
}

// firstAtLeast returns the first index, from at on, whose depth is at least want. One must exist.
// It is nearly always among the next three, which it counts without a branch to mispredict.
// Beyond them it bisects, since each of many siblings may have far to go.
func firstAtLeast(depth []int128.Int, at int32, want int128.Int) int32 {
	last := int32(len(depth) - 1)
	short := func(i int32) int32 { return int32(uint64(depth[min(i, last)].Sub(want).Hi) >> 63) }
	skip := short(at) + short(at+1) + short(at+2)
	if at += skip; skip < 3 {
		return at
	}
	for step := int32(1); ; step *= 2 {
		if short(at+step-1) == 0 {
			for step /= 2; step > 0; step /= 2 {
				at += step * short(at+step-1)
			}
			return at
		}
		at += step
	}
}

// shutOutLeaves takes leaves that can never be a best end out of all windows but their own.
//
// Without ranks, a leaf's share is its cost, so as an end its key is how far the costs above it
// exceed its own. A sibling leaf that costs as much and fits as far is then never worse, and wins a
// tie if it comes first. Of k sibling leaves with random costs, O(log k) are left.
func (k *kernel) shutOutLeaves() {
	rival, rivalCost := int32(0), int128.Int{} // the root is no one's sibling
	for v := int32(1); int(v) < len(k.node); v++ {
		if k.size[v] > 1 {
			continue
		}
		switch cost := k.costOf(v); {
		case k.parent[v] != k.parent[rival] || k.top[v] < k.top[rival]:
			rival, rivalCost = v, cost
		case !rivalCost.Less(cost):
			k.windows, k.leaves = k.windows-int64(k.level[v]-k.top[v]), k.leaves-1
			k.top[v] = k.level[v]
		case k.top[v] == k.top[rival]:
			rival, rivalCost = v, cost
		}
	}
}
