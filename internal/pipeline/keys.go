package pipeline

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"chainbatch/internal/column"
)

// keys are the columns that tell forests apart. With no columns, all rows are one forest.
type keys []column.Vector

// takeKeys returns the first columns of a batch, with equal floats made equal bit for bit.
func (r *run) takeKeys(columns []column.Column) keys {
	k := make(keys, len(r.binding.Forest))
	for c, in := range r.binding.Forest {
		if k[c] = columns[c].Vector; in.Type.Kind != column.Float {
			continue
		}
		for i, f := range k[c].Floats() {
			if math.IsNaN(f) {
				k[c].SetNull(i)
			} else if f == 0 {
				k[c].Words[i] = 0
			}
		}
	}
	return k
}

func (k keys) equal(i int, other keys, j int) bool {
	for c := range k {
		if !k[c].Equal(i, &other[c], j) {
			return false
		}
	}
	return true
}

// runs returns the first row of each run of equal keys, among n rows.
func (k keys) runs(n int) []int32 {
	if n == 0 {
		return nil
	}
	starts := []int32{0}
	for c := range k {
		v := &k[c]
		if v.Form == column.Wide || v.HasNulls() {
			for i := 1; i < n; i++ {
				if !v.Equal(i-1, v, i) {
					starts = append(starts, int32(i))
				}
			}
			continue
		}
		for i := v.NextChange(1, n); i < n; i = v.NextChange(i+1, n) {
			if v.Form == column.Word || !v.Equal(i-1, v, i) {
				starts = append(starts, int32(i))
			}
		}
	}
	if len(k) > 1 {
		slices.Sort(starts)
	}
	return slices.Compact(starts)
}

func (k keys) pick(rows []int32) keys {
	picked := make(keys, len(k))
	for c := range k {
		picked[c].Form = k[c].Form
		picked[c].Gather(&k[c], rows)
	}
	return picked
}

// hashes sets each element of into to a hash of that row, the same in every run.
func (k keys) hashes(into []uint64, seed uint64) {
	for i := range into {
		into[i] = seed
	}
	for c := range k {
		v := &k[c]
		if v.Form == column.Word && !v.HasNulls() {
			for i, w := range v.Words[:len(into)] {
				into[i] = mix(w ^ into[i])
			}
			continue
		}
		for i := range into {
			var h uint64
			switch {
			case v.IsNull(i):
				h = 0xA5A5A5A5DEADBEEF + seed
			case v.Form == column.Word:
				h = v.Words[i]
			default:
				h = xxh3.HashSeed(v.At(i), seed)
			}
			into[i] = mix(h ^ into[i])
		}
	}
}

// mix permutes the 64-bit numbers.
func mix(h uint64) uint64 {
	h *= 0x9E3779B97F4A7C15
	h = (h ^ h>>32) * 0xD6E8FEB86659FD93
	return h ^ h>>32
}

// exactlyHashed reports whether distinct keys are sure to have distinct hashes.
func (k keys) exactlyHashed() bool {
	return len(k) == 1 && k[0].Form == column.Word && !k[0].HasNulls()
}

// compare orders two keys in one of two ways: with text by its bytes, or by its length first, as
// numbers in text are.
func (k keys) compare(i int, other keys, j int, byLength bool) (order int) {
	for c := 0; c < len(k) && order == 0; c++ {
		switch a, b := &k[c], &other[c]; {
		case a.IsNull(i) != b.IsNull(j):
			if order = -1; a.IsNull(i) {
				order = 1
			}
		case a.Form == column.Word:
			order = cmp.Compare(int64(a.Words[i]), int64(b.Words[j]))
		case byLength && len(a.At(i)) != len(b.At(j)):
			order = cmp.Compare(len(a.At(i)), len(b.At(j)))
		default:
			order = bytes.Compare(a.At(i), b.At(j))
		}
	}
	return order
}

// label spells a forest's key for a message.
func (r *run) label(k keys, i int) string {
	var parts []string
	for c, in := range r.binding.Forest {
		parts = append(parts, in.Type.Show(&k[c], i))
	}
	if len(parts) > 1 {
		return "(" + strings.Join(parts, ", ") + ")"
	}
	return strings.Join(parts, "")
}
