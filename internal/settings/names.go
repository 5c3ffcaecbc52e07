package settings

import (
	"fmt"
	"slices"
	"strings"

	"chainbatch/internal/fail"
)

// Role is what a column is to the plan.
type Role int

// The roles that the input fills, and then the columns that a plan adds.
const (
	ID Role = iota
	Parent
	Weight
	Cost
	Rank
	Capacity

	ChainID
	ChainPos
	ChainWeight
	ChainCost
	CostShare
	TreeRoot
	PlanError

	NumRoles
)

var roleNames = [NumRoles]string{
	"id", "parent", "weight", "cost", "rank", "capacity",
	"chain_id", "chain_pos", "chain_weight", "chain_cost", "cost_share", "tree_root", "plan_error",
}

func (r Role) String() string { return roleNames[r] }

var (
	defaultNames = [NumRoles][]string{
		ID:       {"id", "node_id", "node"},
		Parent:   {"parent", "parent_id"},
		Weight:   {"weight"},
		Cost:     {"cost"},
		Capacity: {"capacity"},
	}
	defaultForestNames = []string{"forest_id", "forest", "tree_id", "tree"}
)

// Hints returns the names of the columns that the settings may use.
func (s *Settings) Hints() []string {
	hints := slices.Concat(slices.Concat(defaultNames[:]...), defaultForestNames, s.ForestCols,
		[]string{s.IDCol, s.ParentCol, s.WeightCol, s.CostCol, s.RankCol, s.CapacityCol})
	return slices.DeleteFunc(hints, func(name string) bool { return name == "" })
}

func fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

// find returns the one column, of those not passed over, that has one of the wanted names, or -1.
// An exact match wins over one that differs in case or in surrounding blanks.
func find(names, wanted []string, flag string, passOver func(int) bool) (int, error) {
	for _, spell := range []func(string) string{func(s string) string { return s }, fold} {
		found := -1
		for i, name := range names {
			if !slices.ContainsFunc(wanted, func(w string) bool { return spell(w) == spell(name) }) || passOver(i) {
				continue
			}
			switch {
			case found < 0:
				found = i
			case names[found] == name:
				return -1, fail.Usagef("columns %d and %d are both called %s; rename one", found+1, i+1, fail.Quote(name))
			default:
				return -1, fail.Usagef("the columns %s and %s are equally good matches; choose one with %s", fail.Quote(names[found]), fail.Quote(name), flag)
			}
		}
		if found >= 0 {
			return found, nil
		}
	}
	return -1, nil
}

// describe lists the columns, and suggests the one nearest to a name that is missing.
func describe(names []string, missing, flag string) string {
	const most = 60
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fail.Quote(name))
	}
	text := "The columns are " + strings.Join(quoted, ", ")
	if len(names) > most {
		text += fmt.Sprintf(" and %d more", len(names)-most)
	} else if len(names) == 0 {
		text = "There are no columns"
	}
	if near := Nearest(names, missing); near != "" {
		text += fmt.Sprintf(". Did you mean %s %s?", flag, fail.Quote(near))
	}
	return text
}

// Nearest returns the name that is most like word, or "" if none is much like it.
func Nearest(names []string, word string) string {
	word = fold(word)
	best, least := "", max(len(word)/2, 1)+1
	for _, name := range names {
		folded := fold(name)
		d := distance(folded, word)
		if min(len(folded), len(word)) >= 3 && (strings.Contains(folded, word) || strings.Contains(word, folded)) {
			d = min(d, 2)
		}
		if d < least {
			best, least = name, d
		}
	}
	return best
}

// distance is the number of bytes to insert, delete or replace to turn a into b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
