package forest

import (
	"bytes"
	"math"
	"math/big"

	"chainbatch/algo/int128"
	"chainbatch/internal/column"
	"chainbatch/internal/settings"
)

// Limit is the most that a chain may weigh, slack included, in the arithmetic of the weights.
type Limit struct {
	None  bool
	Float float64
	Exact int128.Int // at the scale of the weights
}

// limits turns capacities into Limits.
type limits struct {
	weight, capacity column.Type
	slack            float64
	last             Limit
	lastBytes        []byte // the capacity that gave last
}

func newLimits(b *settings.Binding) limits {
	s := limits{weight: b.Inputs[settings.Weight].Type.Sum(), capacity: b.Inputs[settings.Capacity].Type, slack: 1e-12}
	for _, t := range []column.Type{b.Inputs[settings.Weight].Type, s.capacity} {
		if t.Kind == column.Float && t.Bits == 32 {
			s.slack = 2e-7
		}
	}
	if b.Capacity != "" {
		s.last = s.fromExact(b.ExactCapacity())
	}
	return s
}

func (s *limits) fromExact(capacity *big.Rat) Limit {
	if capacity == nil {
		return Limit{None: true}
	}
	if s.weight.Kind == column.Float {
		f, _ := capacity.Float64()
		return s.fromFloat(f)
	}
	scaled := new(big.Rat).Mul(capacity, powerOfTen(s.weight.Scale))
	exact, fits := int128.FromBig(new(big.Int).Quo(scaled.Num(), scaled.Denom()))
	if _, narrow := exact.Int64(); s.weight.Kind == column.Int {
		fits = fits && narrow
	}
	return Limit{None: !fits, Exact: exact}
}

func (s *limits) fromFloat(capacity float64) Limit {
	switch limit := capacity * (1 + s.slack); {
	case math.IsInf(limit, 1):
		return Limit{None: true}
	case s.weight.Kind == column.Float:
		return Limit{Float: limit}
	case capacity != math.Trunc(capacity): // a whole number has no rounding to forgive
		capacity = limit
	}
	return s.fromExact(new(big.Rat).SetFloat64(capacity))
}

func powerOfTen(n int32) *big.Rat {
	power := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(n, -n))), nil))
	if n < 0 {
		power.Inv(power)
	}
	return power
}

// of returns the limit for the capacity in a row, unless that is negative or no number.
func (s *limits) of(v *column.Vector, row int) (Limit, bool) {
	if bytes.Equal(v.At(row), s.lastBytes) {
		return s.last, true
	}
	var exact big.Rat
	switch s.capacity.Kind {
	case column.Int:
		exact.SetInt64(v.Ints()[row])
	case column.Uint:
		exact.SetUint64(v.Words[row])
	case column.Decimal:
		exact.Mul(exact.SetInt(v.Wides()[row].Big()), powerOfTen(-s.capacity.Scale))
	default:
		f := v.Floats()[row]
		if !(f >= 0) {
			return Limit{}, false
		}
		s.last, s.lastBytes = s.fromFloat(f), append(s.lastBytes[:0], v.At(row)...)
		return s.last, true
	}
	if exact.Sign() < 0 {
		return Limit{}, false
	}
	s.last, s.lastBytes = s.fromExact(&exact), append(s.lastBytes[:0], v.At(row)...)
	return s.last, true
}

// findLimit sets a tree's Limit, and returns the code of what is wrong with it, or 0.
func (l *Linker) findLimit(t *Tree) (code Code) {
	const r = settings.Capacity
	given := -1
	if l.Inputs[r].Present() {
		v, isFloat := &l.Numbers[r], l.Inputs[r].Type.Kind == column.Float
		nodes := len(t.Parent)
		if lo, hi := l.lo, l.lo+len(l.parent); v.Form == column.Word && len(v.Nulls) == 0 && nodes == hi-lo && v.NextChange(lo+1, hi) == hi {
			nodes = 1 // all say the same
		}
		for i := range int32(nodes) {
			row := t.Row(i)
			if v.IsNull(row) || given >= 0 && v.Form == column.Word && v.Words[row] == v.Words[given] || isFloat && math.IsNaN(v.Floats()[row]) {
				continue
			}
			switch limit, ok := l.limits.of(v, row); {
			case !ok:
				l.note(BadCapacity, row, r, "capacity %s is not a number of at least 0; mend the value, or give every tree one with --capacity N", l.show(r, row))
				return BadCapacity
			case given < 0:
				given, t.Limit = row, limit
			case !v.Equal(row, v, given) && (!isFloat || v.Floats()[row] != v.Floats()[given]):
				l.note(BadCapacity, row, r, "capacity %s differs from the %s of node %s in the same tree; give a tree one capacity, or all trees one with --capacity N", l.show(r, row), l.show(r, given), l.show(settings.ID, given))
				return BadCapacity
			}
		}
		if given < 0 {
			l.note(BadCapacity, t.Row(0), r, "the capacity is null on every row of its tree; give it on one row at least, or for all trees with --capacity N")
			return BadCapacity
		}
	} else {
		t.Limit = l.limits.last
	}
	if t.Limit.None || l.Overweight == "alone" {
		return 0
	}
	return l.checkOverweight(t, given)
}

// checkOverweight notes the nodes that do not fit the capacity, which is in the given row if in any.
func (l *Linker) checkOverweight(t *Tree, given int) (code Code) {
	v, kind := &l.Numbers[settings.Weight], l.limits.weight.Kind
	floats := v.Floats()
	if kind == column.Float && l.heaviest <= t.Limit.Float {
		return 0
	}
	for i := range int32(len(t.Parent)) {
		row := t.Row(i)
		switch kind {
		case column.Float:
			if floats[row] <= t.Limit.Float {
				continue
			}
		case column.Int:
			if v.Words[row] <= t.Limit.Exact.Lo {
				continue
			}
		default:
			if !t.Limit.Exact.Less(v.Wides()[row]) {
				continue
			}
		}
		var capacity any = l.Capacity
		if given >= 0 {
			capacity = l.show(settings.Capacity, given)
		}
		code = Overweight
		l.note(code, row, settings.Weight, "weight %s is more than the capacity of %s; raise the capacity, or pass --overweight alone to give such a node a chain of its own", l.show(settings.Weight, row), capacity)
	}
	return code
}
