package forest

import (
	"math/big"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"chainbatch/algo"
	"chainbatch/algo/int128"
	"chainbatch/internal/column"
	"chainbatch/internal/fail"
	"chainbatch/internal/settings"
)

func planner(t testing.TB, s settings.Settings, id column.Type) *Planner {
	s.Weight, s.Cost, s.Capacity, s.OnInvalid = "1", "1", "3", "skip"
	b, err := settings.Bind(s, settings.Schema{Names: []string{"id", "parent"}, TypeOf: func(int) (column.Type, error) { return id, nil }}, false)
	if err != nil {
		t.Fatal(err)
	}
	return NewPlanner(b, algo.Auto, 1)
}

func nowhere(int, int) fail.Place { return fail.Place{} }

var wholeFloat = regexp.MustCompile(`^(-?[0-9]+)\.0*$`)

// canonical is the model's idea of an id.
func canonical(id string) string {
	id = strings.TrimSpace(id)
	if strings.HasSuffix(id, "0") {
		return wholeFloat.ReplaceAllString(id, "$1")
	}
	return id
}

// model returns for each row the id of its root, or "!" if a fault is connected to it.
func model(ids, parents []string, orphans bool) []string {
	rows := map[string][]int{}
	for i, id := range ids {
		if id = canonical(id); id != "" {
			rows[id] = append(rows[id], i)
		}
	}
	group, faulty, isRoot := make([]int, len(ids)), make([]bool, len(ids)), make([]bool, len(ids))
	for i := range group {
		group[i] = i
	}
	for i := range ids {
		id, parent := canonical(ids[i]), canonical(parents[i])
		noParent := slices.ContainsFunc([]string{"", "0", "-1", "na", "null", "none", "nan"}, func(w string) bool { return strings.EqualFold(w, parent) })
		isRoot[i] = parent == id || rows[parent] == nil && (noParent || orphans)
		faulty[i] = len(rows[id]) != 1 || rows[parent] == nil && !isRoot[i]
		for _, j := range slices.Concat(rows[id], rows[parent]) {
			from := group[j]
			for k := range group {
				if group[k] == from {
					group[k] = group[i]
				}
			}
		}
	}
	roots := slices.Repeat([]string{"!"}, len(ids))
	for i := range ids {
		for j := range ids {
			if group[j] == group[i] && faulty[j] {
				roots[i] = "!"
				break
			} else if group[j] == group[i] && isRoot[j] {
				roots[i] = "=" + ids[j]
			}
		}
	}
	return roots
}

// checkLinking plans rows written as "id,parent;id,parent". It compares the trees with the model's,
// and the plan with that of the rows reversed.
func checkLinking(t *testing.T, text string, orphans bool) {
	var ids, parents []string
	for row := range strings.SplitSeq(text, ";") {
		if id, parent, _ := strings.Cut(row, ","); len(ids) < 64 {
			ids, parents = append(ids, id), append(parents, parent)
		}
	}
	p := planner(t, settings.Settings{Orphans: map[bool]string{true: "root"}[orphans]}, column.String)
	var plans [2][]string
	for pass := range plans {
		b := &Batch{Starts: []int32{0, int32(len(ids))}, Place: nowhere}
		for r, values := range [][]string{settings.ID: ids, settings.Parent: parents} {
			b.Columns[r].Form = column.Span
			for _, value := range values {
				b.Columns[r].AppendBytes([]byte(value))
			}
		}
		out, _ := p.Run(b)
		head, root, why := &out[0], &out[settings.TreeRoot-settings.ChainID], &out[settings.PlanError-settings.ChainID]
		for i, want := range model(ids, parents, orphans) {
			got := "=" + string(root.At(i))
			if !why.IsNull(i) {
				got = "!"
			}
			if got != want {
				t.Fatalf("%q: row %d of pass %d has root %q (%s), want %q", text, i, pass, got, why.At(i), want)
			}
			plans[pass] = append(plans[pass], string(head.At(i))+"/"+string(why.At(i)))
		}
		slices.Reverse(ids)
		slices.Reverse(parents)
	}
	slices.Reverse(plans[1])
	if !slices.Equal(plans[0], plans[1]) {
		t.Fatalf("%q: %q in one order and %q in the other", text, plans[0], plans[1])
	}
}

func FuzzLink(f *testing.F) {
	for _, seed := range []string{
		"1,2;2,1", "1,77", "1,;2,1;3,1;3,2", "1,1;2,1", "1,0;2,1", "0,;1,0", "2,1.0;1,", "a ,;b, a", "007,7;7,NA;,7",
		"18446744073709551615,-1;-9223372036854775808,18446744073709551615;18446744073709551616,-9223372036854775808.00",
	} {
		f.Add(seed, false)
	}
	f.Fuzz(checkLinking)
}

func TestRandomLinks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	words := strings.Split("1 2 3 4 5 6 7 8 9 10 0 -1 -0 2.0 02 a b NA  9223372036854775808", " ")
	for range 5000 {
		var rows []string
		for i, w := range rng.Perm(len(words))[:1+rng.IntN(10)] {
			if rng.IntN(3) > 0 {
				w = i
			}
			rows = append(rows, words[w]+","+words[rng.IntN(1+rng.IntN(len(words)))])
		}
		checkLinking(t, strings.Join(rows, ";"), rng.IntN(2) == 0)
	}
}

func TestAllocationsDoNotGrowWithTheTrees(t *testing.T) {
	p := planner(t, settings.Settings{}, column.Int64)
	b := &Batch{Starts: []int32{0}, Place: nowhere}
	for f := range int32(1000) {
		b.Starts = append(b.Starts, 4*f+4)
		copy(b.Columns[settings.ID].Extend(4), []uint64{9, 5, 70, 3})
		copy(b.Columns[settings.Parent].Extend(4), []uint64{5, 0, 0, 5})
	}
	var report Report
	if n := testing.AllocsPerRun(5, func() { _, report = p.Run(b) }); n > 50 || report.Trees != 2000 {
		t.Errorf("%v allocations for %d trees", n, report.Trees)
	}
}

func TestSumHasNoLimit(t *testing.T) {
	var part, all Sum
	part.Scale = 2
	for range 100 {
		part.AddExact(int128.Int{Hi: 1 << 60})
	}
	all.Merge(&part)
	all.Merge(&part)
	if want := new(big.Int).Lsh(big.NewInt(2), 124).String() + ".00"; all.String() != want {
		t.Errorf("got %s, want %s", all.String(), want)
	}
}
