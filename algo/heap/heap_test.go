package heap

import (
	"fmt"
	"maps"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"chainbatch/algo/int128"
)

type entry struct {
	item int32
	key  int128.Int
}

func (e entry) less(f entry) bool { return e.key.Less(f.key) || e.key == f.key && e.item < f.item }

// check compares a heap with its model, and checks the shape and order of its trees.
func check(t *testing.T, a *Arena, h Heap, model map[Node]entry) {
	t.Helper()
	seen := 0
	var tree func(n, parent Node, order int)
	tree = func(n, parent Node, order int) {
		want, ok := model[n]
		if got := (entry{a.Item(n), a.Key(n)}); !ok || got != want {
			t.Fatalf("node %d is %v, want %v (in the model: %v)", n, got, want, ok)
		}
		if a.nodes[n].parent != parent || parent != 0 && want.less(model[parent]) || want.less(model[h.Min()]) {
			t.Fatalf("node %d is out of place under %d", n, parent)
		}
		seen++
		for c := a.nodes[n].child; c != 0; c = a.nodes[c].sibling {
			order--
			tree(c, n, order)
		}
		if order != 0 {
			t.Fatalf("node %d lacks %d children", n, order)
		}
	}
	size := h.size
	for n := h.roots; n != 0; n = a.nodes[n].sibling {
		tree(n, 0, bits.TrailingZeros32(size))
		size &= size - 1
	}
	if _, ok := model[h.Min()]; seen != len(model) || h.Len() != seen || ok != (seen > 0) || ok && a.nodes[h.Min()].parent != 0 {
		t.Fatalf("the heap has %d nodes, Len %d and Min %d; the model has %d", seen, h.Len(), h.Min(), len(model))
	}
}

func TestAgainstModel(t *testing.T) {
	var a Arena
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		key := func() int128.Int {
			if seed%2 == 0 {
				return int128.From(rng.Int64N(7) - 3)
			}
			return int128.Int{Lo: rng.Uint64(), Hi: rng.Int64N(7) - 3}
		}
		var heaps [3]Heap
		models := [3]map[Node]entry{{}, {}, {}}
		for range 1000 {
			i := rng.IntN(3)
			h, model := &heaps[i], models[i]
			nodes := slices.Sorted(maps.Keys(model))
			rng.Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
			switch op := rng.IntN(100); {
			case op < 65 || len(nodes) == 0:
				e := entry{rng.Int32N(50) - 10, key()}
				model[a.Insert(h, e.item, e.key)] = e
			case op < 80:
				a.Delete(h, nodes[0])
				delete(model, nodes[0])
			case op < 90:
				delta := key()
				a.AddAll(h, delta)
				for n, e := range model {
					model[n] = entry{e.item, e.key.Add(delta)}
				}
			case op < 96:
				j := (i + 1 + rng.IntN(2)) % 3
				a.Meld(h, &heaps[j])
				maps.Copy(model, models[j])
				clear(models[j])
				check(t, &a, heaps[j], models[j])
			case op < 98:
				nodes = nodes[:rng.IntN(len(nodes)+1)]
				a.DeleteAll(h, nodes)
				for _, n := range nodes {
					delete(model, n)
				}
			case op < 99:
				a.Filter(h, func(item int32, _ int128.Int) bool { return item%3 == 0 })
				maps.DeleteFunc(model, func(_ Node, e entry) bool { return e.item%3 == 0 })
			default:
				limit := model[nodes[0]]
				a.Prune(h, func(item int32, key int128.Int) bool { return entry{item, key}.less(limit) })
				maps.DeleteFunc(model, func(_ Node, e entry) bool { return e.less(limit) })
			}
			check(t, &a, *h, model)
		}
		a.Reset(0)
	}
}

func TestEachOperationIsLogarithmic(t *testing.T) {
	const order = 14
	rng := rand.New(rand.NewPCG(2, 0))
	var a Arena
	var heaps [2]Heap
	bounded := func(name string, op func()) {
		before := a.Steps()
		if op(); a.Steps()-before > 4*order {
			t.Fatalf("%s took %d steps", name, a.Steps()-before)
		}
	}
	nodes := make([]Node, 1<<order-2)
	for i := range nodes {
		bounded("Insert", func() { nodes[i] = a.Insert(&heaps[i%2], 0, int128.From(rng.Int64())) })
	}
	bounded("Meld", func() { a.Meld(&heaps[0], &heaps[1]) })
	for _, i := range rng.Perm(len(nodes)) {
		bounded("AddAll", func() { a.AddAll(&heaps[0], int128.From(1)) })
		bounded("Key", func() { a.Key(nodes[i]) })
		bounded("Delete", func() { a.Delete(&heaps[0], nodes[i]) })
	}
	for range nodes {
		a.Insert(&heaps[0], 0, int128.Int{})
	}
	if len(a.nodes) != len(nodes)+1 {
		t.Errorf("the arena grew to %d nodes instead of reusing its %d", len(a.nodes), len(nodes))
	}
}

func Example() {
	var arena Arena
	var a, b Heap
	arena.Insert(&a, 1, int128.From(5))
	second := arena.Insert(&b, 2, int128.From(9))
	arena.AddAll(&b, int128.From(-6))
	arena.Meld(&a, &b)
	fmt.Println(arena.Item(a.Min()), arena.Key(a.Min()))
	arena.Delete(&a, second)
	fmt.Println(arena.Item(a.Min()), arena.Key(a.Min()))
	// Output:
	// 2 3
	// 1 5
}
