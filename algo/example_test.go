package algo_test

import (
	"errors"
	"fmt"

	"chainbatch/algo"
)

func ExampleSolve() {
	//	0 ─ 1 ─ 2 ─ 3
	//	    └── 4
	plan, err := algo.Solve(algo.Tree[int64, float64]{
		Parent:   []int32{-1, 0, 1, 2, 1},
		Weight:   []int64{4, 3, 3, 4, 2},
		Cost:     []float64{2, 9, 8, 7, 1.5},
		Capacity: 10,
	})
	if err != nil {
		panic(err)
	}
	fmt.Println("heads ", plan.Head)
	fmt.Println("shares", plan.Share)
	fmt.Println("total ", plan.Total)
	// Output:
	// heads  [0 1 1 1 4]
	// shares [2 1 1 7 1.5]
	// total  12.5
}

// With ranks, a chain costs what its highest-ranked node costs.
func ExampleTree_rank() {
	plan, _ := algo.Solve(algo.Tree[int64, int64]{
		Parent:    []int32{-1, 0, 1},
		Weight:    []int64{1, 1, 1},
		Cost:      []int64{50, 3, 70},
		Rank:      []int64{1, 2, 1},
		Unlimited: true,
	})
	fmt.Println(plan.Chains, plan.Total)
	// Output: 1 3
}

// A Solver and a Plan that are used again allocate nothing more.
func ExampleSolver() {
	solver := algo.Solver[float64, int64]{Method: algo.Heap}
	var plan algo.Plan[float64, int64]
	tree := algo.Tree[float64, int64]{Parent: []int32{-1, 0}, Weight: []float64{0.1, 0.2}, Cost: []int64{5, 6}, Slack: 1e-12}
	for _, tree.Capacity = range []float64{0.3, 0.2, 0.1} {
		if err := solver.Solve(&tree, &plan); errors.Is(err, algo.ErrOverweight) {
			fmt.Println(err)
		} else {
			fmt.Println(plan.Total)
		}
	}
	// Output:
	// 6
	// 11
	// node 1: the node alone weighs more than the capacity
}
