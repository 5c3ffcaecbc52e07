// Plain is the baseline: the ordinary workload planned the obvious way, row by row with
// xitongsys/parquet-go and the quadratic recurrence. It prints the total cost.
//
//	plain forests.parquet plans.parquet
//
// It expects that workload's columns and order: contiguous forests, ids from 0, parents first.
package main

import (
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"

	"github.com/xitongsys/parquet-go-source/local"
	"github.com/xitongsys/parquet-go/reader"
	"github.com/xitongsys/parquet-go/writer"
)

type node struct {
	Forest   *int64   `parquet:"name=forest_id, type=INT64, repetitiontype=OPTIONAL"`
	ID       *int64   `parquet:"name=id, type=INT64, repetitiontype=OPTIONAL"`
	Parent   *int64   `parquet:"name=parent, type=INT64, repetitiontype=OPTIONAL"`
	Weight   *float64 `parquet:"name=weight, type=DOUBLE, repetitiontype=OPTIONAL"`
	Cost     *float64 `parquet:"name=cost, type=DOUBLE, repetitiontype=OPTIONAL"`
	Capacity *float64 `parquet:"name=capacity, type=DOUBLE, repetitiontype=OPTIONAL"`
}

type planned struct {
	Forest      int64   `parquet:"name=forest_id, type=INT64"`
	ID          int64   `parquet:"name=id, type=INT64"`
	Parent      *int64  `parquet:"name=parent, type=INT64, repetitiontype=OPTIONAL"`
	Weight      float64 `parquet:"name=weight, type=DOUBLE"`
	Cost        float64 `parquet:"name=cost, type=DOUBLE"`
	Capacity    float64 `parquet:"name=capacity, type=DOUBLE"`
	ChainID     int64   `parquet:"name=chain_id, type=INT64"`
	ChainPos    int32   `parquet:"name=chain_pos, type=INT32"`
	ChainWeight float64 `parquet:"name=chain_weight, type=DOUBLE"`
	ChainCost   float64 `parquet:"name=chain_cost, type=DOUBLE"`
	CostShare   float64 `parquet:"name=cost_share, type=DOUBLE"`
	TreeRoot    int64   `parquet:"name=tree_root, type=INT64"`
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: plain IN OUT")
	}
	total, err := run(os.Args[1], os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(total)
}

func run(in, out string) (total float64, err error) {
	src, err := local.NewLocalFileReader(in)
	if err != nil {
		return 0, err
	}
	r, err := reader.NewParquetReader(src, new(node), int64(runtime.NumCPU()))
	if err != nil {
		return 0, err
	}
	dst, err := os.Create(out)
	if err != nil {
		return 0, err
	}
	w, err := writer.NewParquetWriterFromWriter(dst, new(planned), int64(runtime.NumCPU()))
	if err != nil {
		return 0, err
	}
	var tree []planned
	flush := func() {
		plan(tree)
		for _, row := range tree {
			total, err = total+row.CostShare, errors.Join(err, w.Write(row))
		}
		tree = tree[:0]
	}
	for left := r.GetNumRows(); left > 0 && err == nil; left -= 100_000 {
		rows := make([]node, min(left, 100_000))
		if err := r.Read(&rows); err != nil {
			return 0, err
		}
		for _, n := range rows {
			if len(tree) > 0 && tree[0].Forest != *n.Forest {
				flush()
			}
			tree = append(tree, planned{Forest: *n.Forest, ID: *n.ID, Parent: n.Parent, Weight: *n.Weight, Cost: *n.Cost, Capacity: *n.Capacity})
		}
	}
	flush()
	return total, errors.Join(err, w.WriteStop(), dst.Close())
}

func plan(tree []planned) {
	children := make([][]int, len(tree))
	for i, n := range tree {
		if n.Parent != nil {
			children[*n.Parent] = append(children[*n.Parent], i)
		}
	}
	type chain struct {
		end          int
		weight, cost float64
	}
	best := make([]chain, len(tree))
	for v := len(tree) - 1; v >= 0; v-- {
		least := math.Inf(1)
		var walk func(c chain, held float64)
		walk = func(c chain, held float64) {
			if c.cost-held < least {
				least, best[v] = c.cost-held, c
			}
			for _, i := range children[c.end] {
				if n := &tree[i]; c.weight+n.Weight <= n.Capacity {
					walk(chain{i, c.weight + n.Weight, max(c.cost, n.Cost)}, held+n.CostShare)
				}
			}
		}
		walk(chain{v, tree[v].Weight, tree[v].Cost}, 0)
		tree[v].CostShare = least
	}
	done := make([]bool, len(tree))
	for head, c := range best {
		if done[head] {
			continue
		}
		path := []int{c.end}
		for path[len(path)-1] != head {
			path = append(path, int(*tree[path[len(path)-1]].Parent))
		}
		for up, i := range path {
			n := &tree[i]
			done[i], n.ChainID, n.ChainPos, n.ChainWeight, n.ChainCost = true, int64(head), int32(len(path)-1-up), c.weight, c.cost
		}
	}
}
