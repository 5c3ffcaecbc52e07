package algo

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"chainbatch/algo/int128"
)

type floatTree = Tree[float64, float64]

func TestEveryNumberTypeGivesOnePlan(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 0))
	for range 300 {
		tree := dress(rng, randomShape(rng, 40, 3))
		floats := floatTree{Parent: tree.Parent, Rank: tree.Rank, Capacity: float64(tree.Capacity) / 8, Alone: true}
		wide := Tree[int128.Int, int128.Int]{Parent: tree.Parent, Rank: tree.Rank, Capacity: int128.Int{Hi: tree.Capacity}, Alone: true}
		for i, w := range tree.Weight {
			floats.Weight, floats.Cost = append(floats.Weight, float64(w)/8), append(floats.Cost, float64(tree.Cost[i])/4)
			wide.Weight, wide.Cost = append(wide.Weight, int128.Int{Hi: w}), append(wide.Cost, int128.Int{Hi: tree.Cost[i]})
		}
		want, f, w := solveAll(t, tree), solveAll(t, floats), solveAll(t, wide)
		if !slices.Equal(f.Head, want.Head) || !slices.Equal(w.Head, want.Head) || f.Total*4 != float64(want.Total) || w.Total.Hi != want.Total {
			t.Fatalf("the plans differ for %+v", tree)
		}
		for i := range want.Head {
			if f.Share[i]*4 != float64(want.Share[i]) || f.Cost[i]*4 != float64(want.Cost[i]) || f.Weight[i]*8 != float64(want.Weight[i]) ||
				w.Share[i].Hi != want.Share[i] || w.Cost[i].Hi != want.Cost[i] || w.Weight[i].Hi != want.Weight[i] {
				t.Fatalf("node %d differs for %+v", i, tree)
			}
		}
	}
}

// One huge cost must not blur the choices among tiny ones, nor their shares.
func TestCostsOfVeryDifferentSizes(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 0))
	tiny := floatTree{Parent: randomShape(rng, 500, 4), Capacity: 4, Alone: true}
	for range tiny.Parent {
		tiny.Weight, tiny.Cost = append(tiny.Weight, 1), append(tiny.Cost, 1e-6*(1+rng.Float64()))
	}
	want := solveAll(t, tiny)
	for _, huge := range []float64{1e12, 1e300} {
		tree := tiny
		tree.Parent, tree.Weight, tree.Cost = append(tree.Parent, 0), append(tree.Weight, 5), append(tree.Cost, huge)
		got := solveAll(t, tree)
		if huge == 1e12 && (!slices.Equal(got.Head[:500], want.Head) || !slices.Equal(got.Share[:500], want.Share)) {
			t.Errorf("a cost of %g changed the plan of the rest", huge)
		}
		held := make([]float64, len(got.Head))
		for i, h := range got.Head {
			held[h] += got.Share[i]
		}
		for i, h := range got.Head {
			if math.Abs(held[h]-got.Cost[i]) > 1e-12*got.Cost[i] {
				t.Fatalf("beside %g, chain %d holds %g and costs %g", huge, h, held[h], got.Cost[i])
			}
		}
	}
}

func TestExtremeFloats(t *testing.T) {
	for _, unit := range []float64{5e-324, 1e-310, 1e-280, 1, 1e300} {
		tree := floatTree{Parent: []int32{-1, 0, 1}, Weight: []float64{unit, unit, unit}, Cost: []float64{unit, 4 * unit, 2 * unit}, Capacity: 2 * unit}
		if plan := solveAll(t, tree); plan.Total != 5*unit || !slices.Equal(plan.Head, []int32{0, 1, 1}) {
			t.Errorf("in units of %g: %+v", unit, plan)
		}
	}
}

func TestLongChainOfTenths(t *testing.T) {
	const n = 200_000
	tree := floatTree{Parent: shapes["path"](n), Weight: slices.Repeat([]float64{0.1}, n), Cost: slices.Repeat([]float64{1}, n), Capacity: n / 10, Slack: 1e-12}
	if plan, err := Solve(tree); err != nil || plan.Chains != 1 || plan.Weight[0] != n/10 {
		t.Errorf("%d chains, the first of weight %v (%v)", plan.Chains, plan.Weight[0], err)
	}
}

func TestBadInput(t *testing.T) {
	one, nan, inf := []float64{1, 1, 1}, math.NaN(), math.Inf(1)
	path := []int32{-1, 0, 1}
	for name, c := range map[string]struct {
		tree floatTree
		want error
		node int
	}{
		"short costs":         {floatTree{Parent: path, Weight: one, Cost: one[:2]}, ErrLength, -1},
		"short ranks":         {floatTree{Parent: path, Weight: one, Cost: one, Rank: []int64{}}, ErrLength, -1},
		"parent past the end": {floatTree{Parent: []int32{-1, 3, 0}, Weight: one, Cost: one}, ErrParent, 1},
		"two roots":           {floatTree{Parent: []int32{-1, 0, -1}, Weight: one, Cost: one}, ErrParent, 2},
		"no root":             {floatTree{Parent: []int32{1, 2, 0}, Weight: one, Cost: one}, ErrCycle, 0},
		"a cycle beside":      {floatTree{Parent: []int32{-1, 2, 1}, Weight: one, Cost: one}, ErrCycle, 1},
		"its own parent":      {floatTree{Parent: []int32{-1, 0, 2}, Weight: one, Cost: one}, ErrCycle, 2},
		"negative weight":     {floatTree{Parent: path, Weight: []float64{1, -1, 1}, Cost: one, Capacity: 1}, ErrWeight, 1},
		"infinite weight":     {floatTree{Parent: path, Weight: []float64{1, 1, inf}, Cost: one, Capacity: inf}, ErrWeight, 2},
		"NaN cost":            {floatTree{Parent: path, Weight: one, Cost: []float64{1, nan, 1}, Capacity: 1}, ErrCost, 1},
		"NaN capacity":        {floatTree{Parent: path, Weight: one, Cost: one, Capacity: nan}, ErrCapacity, -1},
		"overweight":          {floatTree{Parent: path, Weight: []float64{0, 0, 5e-324}, Cost: one}, ErrOverweight, 2},
		"infinite total":      {floatTree{Parent: path, Weight: one, Cost: []float64{1e308, 1e308, 1e308}, Capacity: 1}, ErrOverflow, 0},
		"infinite chain":      {floatTree{Parent: path, Weight: []float64{1e308, 1e308, 0}, Cost: one, Unlimited: true}, ErrOverflow, 0},
		"total lost to scale": {floatTree{Parent: path, Weight: one, Cost: []float64{1e-200, 1e200, 1}, Rank: []int64{1, 0, 0}, Capacity: 3}, ErrOverflow, 0},
	} {
		_, err := Solve(c.tree)
		at, hasNode := errors.AsType[*NodeError](err)
		if !errors.Is(err, c.want) || hasNode != (c.node >= 0) || hasNode && at.Node != c.node {
			t.Errorf("%s: got %v, want %v at node %d", name, err, c.want, c.node)
		}
	}
}

func TestIntegerLimits(t *testing.T) {
	const most = math.MaxInt64
	path := []int32{-1, 0, 1}
	tree := intTree{Parent: path, Weight: []int64{most, most - 1, 1}, Cost: []int64{1, most - 1, most - 2}, Capacity: most}
	if plan := solveAll(t, tree); plan.Total != most || plan.Chains != 2 {
		t.Errorf("at the limit: %+v", plan)
	}
	tree.Cost[0] = 2
	if _, err := Solve(tree); !errors.Is(err, ErrOverflow) {
		t.Errorf("a total past the limit gave %v", err)
	}
	tree.Unlimited = true
	if _, err := Solve(tree); !errors.Is(err, ErrOverflow) {
		t.Errorf("a weight past the limit gave %v", err)
	}
}
