package forest

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"chainbatch/algo/int128"
	"chainbatch/internal/bulk"
	"chainbatch/internal/column"
	"chainbatch/internal/settings"
)

// ParseNumbers returns text as floats. A missing value is null, and anything else that is not a
// decimal number is NaN.
func ParseNumbers(v *column.Vector, decimalComma bool) column.Vector {
	out := column.Make(column.Word, v.Len(), 0)
	floats := out.Floats()
	for i := range floats {
		b := bytes.TrimSpace(v.At(i))
		if decimalComma && !bytes.Contains(b, []byte(".")) {
			b = bytes.Replace(b, []byte(","), []byte("."), 1)
		} else if decimalComma {
			b = []byte("?") // beside decimal commas, a point may group thousands
		}
		f, err := strconv.ParseFloat(string(b), 64)
		if floats[i] = f; err == nil && !math.IsNaN(f) && !bytes.ContainsAny(b, "xX_") {
			continue
		}
		if floats[i] = math.NaN(); len(b) == 0 || isNullWord(b) {
			out.SetNull(i)
		}
	}
	return out
}

// checkNumbers notes the weights, costs and ranks in rows lo to hi that cannot be used.
func (l *Linker) checkNumbers(lo, hi int) {
	for r := settings.Weight; r <= settings.Rank; r++ {
		if !l.Inputs[r].Present() {
			continue
		}
		v, signed := &l.Numbers[r], r != settings.Weight
		bad := func(row int) {
			rule := "a finite number"
			if !signed {
				rule += " of at least 0"
			}
			l.note(BadWeight+Code(r-settings.Weight), row, r, "%s %s is not %s; mend the value, or pass --on-invalid skip to plan the other trees", r, l.show(r, row), rule)
		}
		huge := func(row int) {
			l.note(Overflow, row, r, "%s %s is too large for the plan's %s; scale the column down, or cast it to a float", r, l.show(r, row), l.Inputs[r].Type.Sum().Arrow)
		}
		if len(v.Nulls) > 0 {
			for row := lo; row < hi; row++ {
				if v.Nulls[row] {
					bad(row)
				}
			}
		}
		switch kind := l.Inputs[r].Type.Kind; kind {
		case column.Int, column.Uint:
			for i, n := range v.Ints()[lo:hi] {
				if n < 0 && kind == column.Int && !signed {
					bad(lo + i)
				} else if n < 0 && kind == column.Uint && r != settings.Rank {
					huge(lo + i)
				}
			}
		case column.Decimal:
			for i, n := range v.Wides()[lo:hi] {
				if n == column.TooWide {
					huge(lo + i)
				} else if n.Hi < 0 && !signed {
					bad(lo + i)
				}
			}
		default:
			// Floats from +0 to the largest order as their bits do, and all others lie above those.
			var most uint64
			for _, w := range v.Words[lo:hi] {
				most = max(most, w)
			}
			if !signed {
				l.heaviest = math.Float64frombits(min(most, math.Float64bits(math.Inf(1))))
			}
			if most <= math.Float64bits(math.MaxFloat64) {
				continue
			}
			least := 0.0
			if signed {
				least = -math.MaxFloat64
			}
			for i, f := range v.Floats()[lo:hi] {
				if !(f >= least && f <= math.MaxFloat64) {
					bad(lo + i)
				}
			}
		}
	}
}

// orderRanks returns integers that compare as the ranks do.
func orderRanks(into []int64, v *column.Vector, t column.Type) []int64 {
	into = bulk.Resize(into, v.Len())
	switch t.Kind {
	case column.Int:
		copy(into, v.Ints())
	case column.Uint:
		for i, w := range v.Words {
			into[i] = int64(w ^ 1<<63)
		}
	case column.Decimal:
		compare := func(a, b int128.Int) int {
			if a.Less(b) {
				return -1
			} else if a == b {
				return 0
			}
			return 1
		}
		sorted := slices.SortedFunc(slices.Values(v.Wides()), compare)
		for i, n := range v.Wides() {
			place, _ := slices.BinarySearchFunc(sorted, n, compare)
			into[i] = int64(place)
		}
	default:
		for i, w := range v.Words {
			if into[i] = int64(w); into[i] < 0 {
				into[i] = math.MinInt64 - into[i]
			}
		}
	}
	return into
}
