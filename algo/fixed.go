package algo

import (
	"math"
	"math/bits"
	"slices"

	"chainbatch/algo/int128"
	"chainbatch/internal/bulk"
)

// sumBits bounds Σ|cost| in fixed point. Every key that the methods form lies within twice that sum,
// so the difference of two keys fits in 128 bits.
const sumBits = 124

// narrowSpread is how many powers of two float costs may span and still be cut to 62 bits.
// Each then keeps 41 bits or more, and with no negative cost the total is as accurate as they are.
const narrowSpread = 20

// scale says how a tree's costs become integers. It depends on the set of costs alone.
type scale struct {
	shift int  // a float cost is multiplied by 2^shift and truncated
	lossy bool // that may take every bit from some cost
	small bool // no rank, and costs in [0, 2⁶³): then so is every share and every key of a live end
}

// chooseScale checks the costs, and sets the scale.
func chooseScale[C Number](k *kernel, cost []C, ranked bool) error {
	k.scale = scale{}
	switch cost := any(cost).(type) {
	case []int64:
		k.small = !ranked && slices.Min(cost) >= 0
	case []int128.Int:
		var sum int128.Int
		k.small = !ranked
		for i, c := range cost {
			if sum = sum.Add(c.Abs()); uint64(sum.Hi)>>(sumBits-64) != 0 {
				return &NodeError{i, ErrOverflow}
			}
			k.small = k.small && c.Hi == 0 && c.Lo>>63 == 0
		}
	case []float64:
		return k.chooseFloatScale(cost, ranked)
	}
	return nil
}

func (k *kernel) chooseFloatScale(cost []float64, ranked bool) error {
	// Without their signs, floats order as their bits do. Subtracting 1 sends zero to the far end.
	var signs, most uint64
	least := uint64(math.MaxUint64)
	for _, c := range cost {
		b := math.Float64bits(c)
		abs := b &^ (1 << 63)
		signs, most, least = signs|b&-abs, max(most, abs), min(least, abs-1) // -0 is not negative
	}
	high, low := int(most>>52)-1022, int((least+1)>>52)-1022 // every |cost| is below 2^high
	switch {
	case most >= math.Float64bits(math.Inf(1)):
		return &NodeError{slices.IndexFunc(cost, func(c float64) bool { return c-c != 0 }), ErrCost}
	case most == 0:
		k.small = !ranked
	case !ranked && signs>>63 == 0 && high-low <= narrowSpread && high > -900:
		k.small, k.shift = true, 62-high
	default:
		k.shift = sumBits - bits.Len(uint(len(cost))) - high
		k.lossy = low-53+k.shift < 0
	}
	return nil
}

// toFixed returns f × 2^shift, truncated toward zero. The result must fit.
func toFixed(f float64, shift int) int128.Int {
	b := math.Float64bits(f)
	mantissa, exponent := b&(1<<52-1), int(b>>52&0x7FF)
	if exponent != 0 {
		mantissa |= 1 << 52
	}
	var n int128.Int
	switch by := max(exponent, 1) - 1075 + shift; {
	case by <= 0:
		n.Lo = mantissa >> uint(-by)
	case by < 64:
		n.Lo, n.Hi = mantissa<<(by&63), int64(mantissa>>(-by&63))
	default:
		n.Hi = int64(mantissa << uint(by-64))
	}
	if b>>63 != 0 {
		return int128.Int{}.Sub(n)
	}
	return n
}

// costOf returns the cost of v in fixed point.
func (k *kernel) costOf(v int32) int128.Int {
	switch i := k.node[v]; {
	case k.floats != nil:
		return toFixed(k.floats[i], k.shift)
	case k.ints != nil:
		return int128.From(k.ints[i])
	default:
		return k.wides[i]
	}
}

// loadCosts puts the costs where the chosen method wants them, and sets rank.
func (k *kernel) loadCosts(rank []int64) {
	k.rank = k.rank[:0]
	if !k.narrow {
		for v := range k.value {
			k.value[v] = k.costOf(int32(v))
		}
		if rank != nil {
			k.loadRanks(rank)
		}
		return
	}
	bulk.Discard(k.value)
	k.scans.cells = bulk.Resize(k.scans.cells, len(k.node))
	cells, level := k.scans.cells[:len(k.node)], k.level[:len(k.node)]
	factor := math.Ldexp(1, k.shift)
	for v, i := range k.node {
		var cost int64
		if k.floats != nil {
			cost = int64(k.floats[i] * factor)
		} else {
			cost = int64(k.costOf(int32(v)).Lo)
		}
		cells[v] = cell{cost, cost, tieOf(level[v], v)}
	}
}

// loadRanks packs each rank above its cost's place among the costs, so that one comparison says
// which of two nodes sets a chain's cost. Nodes that compare equal cost the same.
func (k *kernel) loadRanks(rank []int64) {
	k.rank, k.spare = bulk.Resize(k.rank, len(rank)), bulk.Resize(k.spare, len(rank))
	for v := range k.spare {
		k.spare[v] = int32(v)
	}
	slices.SortFunc(k.spare, func(u, v int32) int {
		if d := k.value[u].Sub(k.value[v]); d != (int128.Int{}) {
			return int(d.Hi>>63) | 1
		}
		return 0
	})
	var place uint64
	for j, v := range k.spare {
		if j > 0 && k.value[v] != k.value[k.spare[j-1]] {
			place++
		}
		r := rank[k.node[v]]
		k.rank[v] = int128.Int{Lo: uint64(r)<<32 | place, Hi: r >> 32}
	}
}

// dominance returns the order in which v, whose share is not yet known, sets a chain's cost.
func (k *kernel) dominance(v int32) int128.Int {
	if len(k.rank) == 0 {
		return k.value[v]
	}
	return k.rank[v]
}

// storeShares turns the shares back into the type of the costs, and sums them.
func storeShares[W, C Number](k *kernel, p *Plan[W, C]) error {
	if floats, ok := any(p.Share).([]float64); ok {
		total, err := k.storeFloatShares(floats, any(p.Cost).([]float64), p.Head)
		*any(&p.Total).(*float64) = total
		return err
	}
	var total int128.Int
	ints, _ := any(p.Share).([]int64)
	wide, _ := any(p.Share).([]int128.Int)
	for v, i := range k.node {
		share := k.value[v]
		if k.narrow {
			share = int128.From(k.scans.cells[v].share)
		}
		total = total.Add(share)
		if wide != nil {
			wide[i] = share
		} else if n, fits := share.Int64(); fits {
			ints[i] = n
		} else {
			return &NodeError{int(i), ErrOverflow}
		}
	}
	if wide != nil {
		*any(&p.Total).(*int128.Int) = total
	} else if n, fits := total.Int64(); fits {
		*any(&p.Total).(*int64) = n
	} else {
		return &NodeError{int(k.node[0]), ErrOverflow}
	}
	return nil
}

func (k *kernel) storeFloatShares(share, chainCost []float64, head []int32) (float64, error) {
	// 2^-shift may be too small for a float64, but its two halves are not.
	half := math.Ldexp(1, -k.shift/2)
	rest := math.Ldexp(1, -k.shift+k.shift/2)
	toFloat := func(n int128.Int) float64 { return n.Float64() * half * rest }
	var sum int128.Int
	if k.narrow {
		cells := k.scans.cells[:len(k.node)]
		for v, i := range k.node {
			share[i] = float64(cells[v].share) * half * rest
			sum = sum.Add(int128.Int{Lo: uint64(cells[v].share)})
		}
	} else {
		for v, i := range k.node {
			if share[i], sum = toFloat(k.value[v]), sum.Add(k.value[v]); math.IsInf(share[i], 0) {
				return 0, &NodeError{int(i), ErrOverflow}
			}
		}
	}
	total := toFloat(sum)
	// Truncation moves any plan's total by less than one unit for each chain.
	unsure := k.lossy && sum.Abs().Float64() < 4e9*float64(len(share))
	if math.IsInf(total, 0) || unsure {
		return 0, &NodeError{int(k.node[0]), ErrOverflow}
	}
	if k.lossy {
		// Hand each head what truncation took, so that even a tiny chain's shares sum to its cost.
		for i, h := range head {
			if int(h) == i {
				share[i] += chainCost[i] - toFloat(toFixed(chainCost[i], k.shift))
			}
		}
	}
	return total, nil
}
